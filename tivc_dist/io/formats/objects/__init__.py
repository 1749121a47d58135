"""Graphs as Python values: what a caller passes, and what JSON, NumPy and Arrow files hold.

`stored` says that a value comes from a file. Then nobody has vouched that it is a graph, and its names
must be ones that a store can keep.
"""
