"""What a user may enter, in which units, and the envelope that it is saved in."""
