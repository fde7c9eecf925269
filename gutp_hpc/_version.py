"""The number of this release."""

__version__ = "1.2.0"
