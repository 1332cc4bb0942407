"""The release, for the package and for exports."""

__version__ = "1.3.0"
