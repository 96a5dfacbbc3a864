"""Run a deck in a process of its own, and read the results."""
