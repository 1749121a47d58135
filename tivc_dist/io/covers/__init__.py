"""Sets of vertices, in and out."""
