"""Graphs and covers as other programs write them: one file a format, plus detection."""
