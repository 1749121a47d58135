"""Exact reductions, and lifting the cover of a kernel back."""
