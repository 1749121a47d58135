"""What is asked of a run and what it finds: the problem, the limits, and the check of an answer."""
