"""Writing a graph as text for other solvers."""
