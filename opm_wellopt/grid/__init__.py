"""The geometry and properties of cells, in map coordinates and the deck's length unit."""

from .grid import Grid

__all__ = ["Grid"]
