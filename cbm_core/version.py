"""The release, for the package and for exports."""

__version__ = "1.2.0"
