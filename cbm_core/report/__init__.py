"""Charts, tables, sentences and export files, as pure functions of results."""
