"""The algorithms that the engine schedules. `interface.py` says what a method is."""
