"""Cutting a graph into tiles, what is done to one tile, and the executors that do it."""
