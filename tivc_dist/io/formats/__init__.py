"""Graphs in and out. Reading goes one way: open and unpack, recognise, parse, name, build."""
