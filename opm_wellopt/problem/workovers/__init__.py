"""Work on wells of the deck: what each job may be, what it writes, and which jobs rule out others."""
