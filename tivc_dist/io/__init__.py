"""The ways in and out: file formats, stores and cover files."""
