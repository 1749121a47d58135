"""One state, one scheduler, the regions that it hands out, and the executors that work on them."""
