"""A well's path: straight legs, each at a measured depth."""

from dataclasses import dataclass

import numpy as np

from ..grid.grid import Grid, Passage


@dataclass(frozen=True, eq=False)
class Leg:
    """A straight piece of hole, in map coordinates and true vertical depth."""

    centre: np.ndarray
    direction: np.ndarray
    """A unit vector, toward the toe."""
    length: float
    start: float = 0.0
    """The measured depth of its upper end, counted from the heel."""

    @property
    def ends(self) -> np.ndarray:
        """Its upper and lower end, as (2, 3)."""
        return self.centre + np.outer([-0.5, 0.5], self.length * self.direction)

    def passage(self, grid: Grid) -> Passage:
        """The cells that it crosses, with distances from its centre."""
        return grid.passage(self.centre, self.direction, self.length / 2)


@dataclass(frozen=True, eq=False)
class WellPath:
    """The legs of a well from heel to toe. A straight well has one."""

    legs: tuple[Leg, ...]

    @property
    def length(self) -> float:
        """The length of all its legs."""
        return sum(leg.length for leg in self.legs)
