"""A well that curves through points, and a branch that leaves it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .survey import Survey, curve_through

Point = tuple[float, float, float]
"""Easting, northing and true vertical depth."""


@dataclass(frozen=True)
class CurvedWell:
    """Two or more points, from heel to toe."""

    points: tuple[Point, ...]

    @cached_property
    def survey(self) -> Survey:
        """The wellbore through the points, with measured depth from the heel."""
        return curve_through(np.array(self.points))

    def through(self, points: tuple[Point, ...]) -> "CurvedWell":
        """The same kind of well with its points moved to these."""
        return CurvedWell(points)

    @property
    def middle(self) -> int:
        """The index of the middle point, which serves as the well's x, y and z."""
        return len(self.points) // 2


@dataclass(frozen=True)
class Branch:
    """A lateral, which starts in the direction of the main bore and curves through its points."""

    junction: float
    """Where it leaves: 0 at the heel and 1 at the toe. Less than 0 is above the heel."""
    points: tuple[Point, ...]
    """Its points after the junction, ending with its toe."""


def as_points(rows: object) -> tuple[Point, ...]:
    """Rows of three numbers as plain floats, which can be hashed and stored."""
    return tuple((x, y, z) for x, y, z in np.asarray(rows, dtype=float).tolist())
