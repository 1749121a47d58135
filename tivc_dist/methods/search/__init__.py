"""Local search: shared state and moves, then one file an algorithm."""
