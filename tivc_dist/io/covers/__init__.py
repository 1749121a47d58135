"""Reading sets of vertices."""
