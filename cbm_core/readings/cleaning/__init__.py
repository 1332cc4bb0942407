"""The readings in order, with bad cells set aside and replacements found."""
