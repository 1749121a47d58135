"""Street networks, the placing of cameras on them, and the page of a plan."""
