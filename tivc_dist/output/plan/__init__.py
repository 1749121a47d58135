"""A cover on a map."""
