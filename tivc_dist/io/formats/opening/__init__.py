"""From a name to bytes and lines: pipes, archives, workbooks and encodings."""
