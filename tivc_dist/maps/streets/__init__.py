"""Street networks: which roads count, and the junctions and segments that they make."""
