"""Rows of text: separators, headers, columns and the kernels that cut them."""
