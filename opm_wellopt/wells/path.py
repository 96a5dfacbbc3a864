"""A well's path: straight legs, each at a measured depth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..grid.grid import Grid, Passage

_NO_LENGTH = 1e-6


@dataclass(frozen=True, eq=False)
class Leg:
    """A straight piece of wellbore, in map coordinates and true vertical depth."""

    centre: np.ndarray
    direction: np.ndarray
    """A unit vector, toward the toe."""
    length: float
    start: float = 0.0
    """The measured depth of its upper end, counted from the heel."""
    branch: int = 0
    """0 for the main bore, or the number of its branch."""

    @classmethod
    def along(cls, points: np.ndarray, md: np.ndarray, branch: int) -> "list[Leg]":
        """The legs from each of (n, 3) points to the next. `md` is the measured depth of each point."""
        chords = np.diff(points, axis=0)
        lengths, centres = np.linalg.norm(chords, axis=1), points[:-1] + chords / 2
        return [
            cls(centres[n], chords[n] / lengths[n], float(lengths[n]), float(md[n]), branch)
            for n in np.flatnonzero(lengths > _NO_LENGTH)
        ]

    @property
    def ends(self) -> np.ndarray:
        """Its upper and lower end, as (2, 3)."""
        return self.centre + np.outer([-0.5, 0.5], self.length * self.direction)

    def passage(self, grid: Grid) -> Passage:
        """The cells that it crosses, with distances from its centre."""
        return grid.passage(self.centre, self.direction, self.length / 2)


@dataclass(frozen=True, eq=False)
class WellPath:
    """The open legs of a well from heel to toe, and then those of its branches. A straight well has one."""

    legs: tuple[Leg, ...]

    @cached_property
    def length(self) -> float:
        """The length of all its legs."""
        return sum(leg.length for leg in self.legs)

    def passage(self, grid: Grid) -> tuple[np.ndarray, Passage]:
        """The intervals of the path inside cells: the index of each one's leg, and the intervals.

        Distances along a leg count from that leg's centre.
        """
        if len(self.legs) != 1:
            return grid.passages(self.centres, self.directions, self.lengths / 2)
        passage = self.legs[0].passage(grid)
        return np.zeros(len(passage.cells), dtype=int), passage

    @cached_property
    def centres(self) -> np.ndarray:
        """The centre of each leg, as (n, 3)."""
        return np.array([leg.centre for leg in self.legs]).reshape(-1, 3)

    @cached_property
    def directions(self) -> np.ndarray:
        """The unit vector of each leg toward the toe, as (n, 3)."""
        return np.array([leg.direction for leg in self.legs]).reshape(-1, 3)

    @cached_property
    def lengths(self) -> np.ndarray:
        """The length of each leg, as (n,)."""
        return np.array([leg.length for leg in self.legs])

    @cached_property
    def starts(self) -> np.ndarray:
        """The measured depth from the heel to the upper end of each leg, as (n,)."""
        return np.array([leg.start for leg in self.legs])

    @cached_property
    def ends(self) -> np.ndarray:
        """The upper and lower end of each leg, as (n, 2, 3)."""
        whole = self.lengths[:, None] * self.directions
        return self.centres[:, None] + np.array([-0.5, 0.5])[:, None] * whole[:, None]
