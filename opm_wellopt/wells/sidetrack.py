"""Where a sidetrack leaves its parent, and its way from there to the heel."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .approach import arcs_fit, curve_between
from .survey import DOWN, Survey

_KICKOFFS_TO_TRY = 17
"""Evenly over the window. The best is then moved as far down as the limits allow."""
_BISECTIONS = 24
"""Enough to make the new wellbore's length smooth for a finite difference."""
_KINK = 1e-3
"""The length of wellbore in which a well that is vertical above its heel takes the direction there."""


@dataclass(frozen=True)
class Parent:
    """The part of an existing wellbore from which a sidetrack may leave. Lengths are in the deck's unit."""

    name: str
    stations: tuple[tuple[float, ...], ...]
    """From the top of the window to its base: measured depth, x, y, depth, and the unit vector ahead."""
    radius: float
    """That of the sidetrack's arcs. It is reduced if they fit from nowhere in the window."""
    max_inclination: float = 180.0

    @classmethod
    def of(
        cls, name: str, wellbore: Survey, window: tuple[float, float], radius: float, max_inclination: float
    ) -> "Parent | None":
        """The first stretch of `wellbore` between two true vertical depths, or None if it has none."""
        depths = wellbore.points[:, 2]
        if depths.max() < window[0] or depths[0] > window[1]:
            return None

        def reaching(depth: float, passed: np.ndarray) -> float:
            """The measured depth at which the wellbore gets to `depth`, given the stations past it."""
            if not passed.any():
                return float(wellbore.md[-1])
            n = int(passed.argmax())
            return float(np.interp(depth, depths[max(n - 1, 0) : n + 1], wellbore.md[max(n - 1, 0) : n + 1]))

        top, base = reaching(window[0], depths >= window[0]), reaching(window[1], depths > window[1])
        inside = wellbore.at(np.unique(np.clip(wellbore.md, top, max(base, top + _KINK))))
        rows = np.column_stack([inside.md, inside.points, inside.directions]).tolist()
        return cls(name, tuple(map(tuple, rows)), radius, max_inclination)

    def way_to(self, heel: np.ndarray, direction: np.ndarray) -> Survey:
        """The shortest new wellbore to the heel that keeps the limits, in the parent's measured depths.

        If none keeps them, it is the one with the least dogleg.
        """
        depths = np.linspace(self.stations[0][0], self.stations[-1][0], _KICKOFFS_TO_TRY).tolist()

        def way(md: float) -> Survey:
            return curve_between(*self._kickoff(md), heel, direction, self.radius).starting_at(md)

        def length(md: float, steepest: float = self.max_inclination) -> float:
            """That of the new wellbore, or infinity if it breaks a limit."""
            if not arcs_fit(*self._kickoff(md), heel, direction, self.radius):
                return math.inf
            found = way(md)
            return found.length if steepest >= 180 or found.max_inclination <= steepest else math.inf

        lengths = [length(md) for md in depths]
        best = int(np.argmin(lengths))
        if lengths[best] == math.inf:
            fitting = [md for md in depths if length(md, 180.0) < math.inf]
            if fitting:
                return min(map(way, fitting), key=lambda found: found.max_inclination)
            return min(map(way, depths[:: _KICKOFFS_TO_TRY // 2]), key=lambda found: found.curvatures.max())
        good = depths[best]
        if best + 1 < len(depths) and lengths[best + 1] == math.inf:
            bad = depths[best + 1]
            for _ in range(_BISECTIONS):
                middle = (good + bad) / 2
                good, bad = (middle, bad) if length(middle) < math.inf else (good, middle)
        return way(good if length(good) < lengths[best] else depths[best])

    def _kickoff(self, md: float) -> tuple[np.ndarray, np.ndarray]:
        """The parent's point and direction at a measured depth."""
        values = np.array([np.interp(md, self._rows[0], row) for row in self._rows[1:]])
        return values[:3], values[3:] / np.linalg.norm(values[3:])

    @cached_property
    def _rows(self) -> np.ndarray:
        return np.array(self.stations).T


def from_the_surface(bore: Survey, step: float) -> Survey:
    """A wellbore as straight lines from measured depth zero. It is vertical above its first known point."""
    known = bore.at(bore.every(step))
    md, points, directions = known.md, known.points, known.directions
    if md[0] > 2 * _KINK:
        above = np.array([md[0], _KINK])
        md = np.concatenate([md[0] - above, md])
        points = np.concatenate([points[0] - above[:, None] * DOWN, points])
        directions = np.concatenate([[DOWN, DOWN], directions])
    return Survey(md, points, directions, first_row=0, resolution=bore.resolution or 1.0)
