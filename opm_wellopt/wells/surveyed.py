"""A well that follows the rows of a survey, in a straight line from each to the next."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .curved import CurvedWell, Point, as_points
from .survey import Survey, angles_between

_SHORTEST_CHORD = 0.45
"""The shortest chord from which a direction is taken, as a fraction of the dogleg interval. Over shorter
chords, rounded coordinates would show as a dogleg."""
_DOGLEG_RESOLUTION = 0.02
"""The precision to which coordinates determine a dogleg, in degrees per dogleg interval."""
_ROUNDING = math.sqrt(3) * 0.005 / 30
"""As a share of the dogleg's interval: how far a row may move when x, y and z are rounded to centimetres."""
_MOST_DOGLEG_ERROR = 0.18
"""The largest allowance for rounding, in degrees per dogleg interval. Closely spaced rows could be off by
more, but only if every one is rounded in the worst direction."""


@dataclass(frozen=True)
class SurveyedWell(CurvedWell):
    """A well that follows a survey. Its `points` are the survey's rows from heel to toe."""

    above: tuple[Point, ...]
    """The rows above the heel."""
    md: tuple[float, ...]
    """The measured depth of each row, those above the heel first."""
    interval: float
    """The length in which a dogleg is measured."""

    @classmethod
    def of(cls, rows: np.ndarray, heel: int, interval: float) -> "SurveyedWell":
        """From rows of x, y, z and measured depth, and the position of the heel among them."""
        points = as_points(rows[:, :3])
        return cls(points[heel:], points[:heel], tuple(rows[:, 3].tolist()), interval)

    @cached_property
    def survey(self) -> Survey:
        """From heel to toe, with measured depth from the heel."""
        return self._part(slice(len(self.above), None)).starting_at(0.0)

    @cached_property
    def upper(self) -> Survey | None:
        """From the first row to the heel, if there are rows above that."""
        return self._part(slice(len(self.above) + 1)) if self.above else None

    def through(self, points: tuple[Point, ...]) -> "SurveyedWell":
        """The well with its rows from heel to toe moved to `points`.

        The rows above the heel move with it in proportion to their measured depth, so the wellhead stays.
        Measured depths are adjusted for the new distances between rows.
        """
        if points == self.points:
            return self
        old, md, heel = np.array(self.above + self.points), np.array(self.md), len(self.above)
        origin = min(md[0], 0.0)
        shares = (md[:heel, None] - origin) / (md[heel] - origin)
        new = np.vstack([old[:heel] + shares * (points[0] - old[heel]), points])
        old_chords, new_chords = (np.linalg.norm(np.diff(each, axis=0), axis=1) for each in (old, new))
        md += np.cumsum(np.append(new[0, 2] - old[0, 2], new_chords - old_chords))
        return replace(self, points=points, above=as_points(new[:heel]), md=tuple(md.tolist()))

    @cached_property
    def _directions(self) -> np.ndarray:
        return _directions_at(np.array(self.above + self.points), np.array(self.md), self.interval)

    def _part(self, rows: slice) -> Survey:
        md, points = np.array(self.md), np.array(self.above + self.points)
        resolution = math.radians(_DOGLEG_RESOLUTION) / self.interval
        return Survey(md[rows], points[rows], self._directions[rows], 0, resolution)


def rounding_errors(wellbore: Survey, interval: float) -> tuple[float, float]:
    """The errors that rounded coordinates may cause in inclination and in dogleg.

    They are in degrees, and in degrees per `interval`. Both are zero unless the wellbore follows a survey
    file.
    """
    if wellbore.first_row is None:
        return 0.0, 0.0
    chord = max(np.diff(wellbore.md[wellbore.first_row :]).min(initial=interval) / interval, _SHORTEST_CHORD)
    # Each of two chords may tilt by twice a row's error over its length.
    angle = math.degrees(4 * _ROUNDING / chord)
    return angle, min(angle / chord, _MOST_DOGLEG_ERROR)


def _directions_at(points: np.ndarray, md: np.ndarray, interval: float) -> np.ndarray:
    """The wellbore's direction at each row: that of the circle through it and its neighbours.

    That is exact on an arc, and lies between the two chords, so it cannot overshoot where an arc ends.
    """
    shortest, used = _SHORTEST_CHORD * interval, [0]
    for n in range(1, len(md) - 1):
        if md[n] - md[used[-1]] >= shortest and md[-1] - md[n] >= shortest:
            used.append(n)
    used.append(len(md) - 1)
    spans, chords = np.diff(md[used])[:, None], _unit(np.diff(points[used], axis=0))
    inner = _unit(spans[1:] * chords[:-1] + spans[:-1] * chords[1:])
    directions = np.vstack([chords[0], inner, chords[-1]])
    curvatures = angles_between(chords[:-1], chords[1:]) / (spans[:-1, 0] + spans[1:, 0])
    if len(inner):
        for end, step in ((0, 1), (-1, -1)):
            # An end leg is on the same circle, unless the curvature dies away toward it.
            nearest, second = curvatures[::step][[0, min(1, len(inner) - 1)]]
            share = np.clip(2 - second / max(nearest, 1e-300), 0, 1)
            mirrored = 2 * (inner[end] @ chords[end]) * chords[end] - inner[end]
            directions[end] = share * mirrored + (1 - share) * chords[end]
    return Survey(md[used], points[used], _unit(directions)).at(md).directions


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
