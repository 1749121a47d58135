"""The package's version, which results record and workers must share."""

__version__ = "1.3.0"
