"""The discrete choices: the drilling order, the optional wells, and the elimination of candidates."""
