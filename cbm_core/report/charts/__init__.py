"""What each page draws, described with `Chart` so that every renderer can draw it."""
