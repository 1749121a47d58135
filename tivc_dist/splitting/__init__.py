"""One graph solved by many workers."""
