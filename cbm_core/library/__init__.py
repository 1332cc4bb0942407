"""The user's machines: what one holds, and how it is kept on disk and in work files."""
