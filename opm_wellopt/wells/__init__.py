"""Computes a well's connections with the grid from its geometry.

The geometry modules (`straight`, `curved`, `trajectory`) turn a well's parameters into a `path`. The
connection models (`exact`, `distributed`, `pseudo`) read only that path. `carried` moves a deck well's own
connections to a new path, and `perforations` says which intervals of such a well are open.
"""
