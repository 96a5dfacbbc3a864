"""A well of the study in a realization: its path, its connections, and the edits that write it."""
