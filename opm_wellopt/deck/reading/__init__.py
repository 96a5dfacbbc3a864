"""Read a deck, and find out what it already has."""
