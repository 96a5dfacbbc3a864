"""Cell geometry and rock, in map coordinates and the deck's length unit."""

from .grid import Grid

__all__ = ["Grid"]
