"""The sparse linear algebra of one step: the Jacobian in blocks, and solvers for its transpose."""
