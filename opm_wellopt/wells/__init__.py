"""From a trajectory to connections: exact, distributed or as pseudo-wells."""
