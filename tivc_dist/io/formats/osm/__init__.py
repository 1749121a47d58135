"""Collecting the roads of an OpenStreetMap file."""
