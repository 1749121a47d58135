"""One file a format, each with its `claim` on a file and its `read`."""
