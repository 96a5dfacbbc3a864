"""Each verb from start to end, given a problem: check it, look at its start, scan a well, or optimize."""
