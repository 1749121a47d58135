"""Street networks, their coordinate systems, and the placing of cameras on them."""
