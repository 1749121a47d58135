"""Exact solving of small and thin graphs, lower bounds, and the merge of two covers."""
