"""What outlives a process: the journal of runs, and the output folder that holds it."""
