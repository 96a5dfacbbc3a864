"""A directional survey: stations joined by circular arcs (the minimum-curvature method)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

DOWN = np.array([0.0, 0.0, 1.0])
_NO_LENGTH = 1e-6
"""Stations closer than this are one. Map coordinates hold little more."""


@dataclass(frozen=True, eq=False)
class Survey:
    """Stations from the top down, in map coordinates and true vertical depth. A tangent is an arc too."""

    md: np.ndarray
    points: np.ndarray
    directions: np.ndarray
    """Unit vectors, down the wellbore."""
    first_row: int | None = None
    """The index of the first station that is a survey file's row. From there on, straight lines join them."""
    resolution: float = 0.0
    """The step to which the curvature between such rows is rounded."""

    @classmethod
    def of(cls, md: np.ndarray, points: np.ndarray, directions: np.ndarray) -> "Survey":
        """The survey of these stations, less those that repeat the next one."""
        kept = np.append(np.diff(md) > _NO_LENGTH, True)
        kept[0] |= kept.sum() < 2
        return cls(md[kept], points[kept], directions[kept])

    @property
    def length(self) -> float:
        """From the first station to the last, along the wellbore."""
        return float(self.md[-1] - self.md[0])

    @cached_property
    def turns(self) -> np.ndarray:
        """The angle of each arc, in radians."""
        return angles_between(self.directions[:-1], self.directions[1:])

    @cached_property
    def curvatures(self) -> np.ndarray:
        """The curvature of each arc, in radians per unit of length."""
        curvatures = self._exact_curvatures
        if self.first_row is None:
            return curvatures
        return np.where(self._are_lines, np.round(curvatures / self.resolution) * self.resolution, curvatures)

    @property
    def inclinations(self) -> np.ndarray:
        """At each station, in degrees from straight down."""
        return np.degrees(np.arctan2(np.hypot(*self.directions[:, :2].T), self.directions[:, 2]))

    @property
    def azimuths(self) -> np.ndarray:
        """At each station, in degrees clockwise from +y. Zero where the wellbore is vertical."""
        east, north = np.round(self.directions[:, :2].T, 12) + 0.0  # the sum turns -0 into 0
        return np.degrees(np.arctan2(east, north)) % 360

    @cached_property
    def max_inclination(self) -> float:
        """The greatest inclination in degrees, which may lie between two stations."""
        upward = -self._bends[:, 2] / np.maximum(self._exact_curvatures, 1e-300)
        peak = np.clip(np.arctan2(upward, -self.directions[:-1, 2]), 0, self.turns)
        least = (self.directions[:-1, 2] * np.cos(peak) - upward * np.sin(peak)).min()
        return float(max(np.degrees(np.arccos(np.clip(least, -1, 1))), self.inclinations.max()))

    def at(self, md: np.ndarray) -> "Survey":
        """The stations at these measured depths."""
        arc = np.clip(np.searchsorted(self.md, md, side="right") - 1, 0, len(self.md) - 2)
        along = (md - self.md[arc])[:, None]
        angle = self._exact_curvatures[arc, None] * along
        ahead, aside = along * _sinc(angle), (along * _sinc(angle / 2)) ** 2 / 2
        points = self.points[arc] + ahead * self.directions[arc] + aside * self._bends[arc]
        if self.first_row is not None:
            on_lines = np.column_stack([np.interp(md, self.md, axis) for axis in self.points.T])
            points = np.where(self._are_lines[arc, None], on_lines, points)
        return Survey(md, points, np.cos(angle) * self.directions[arc] + ahead * self._bends[arc])

    def every(self, step: float, only_bends: bool = False) -> np.ndarray:
        """The measured depths of the stations, with extra depths every `step` along each arc.

        The extra depths count from the top of their arc, so the line through them changes continuously as the
        arc grows. None are added between a survey file's rows or, with `only_bends`, along straight sections.
        """
        steps = np.where(self._are_lines | (only_bends & (self.turns < 1e-9)), np.diff(self.md), step)
        arcs = zip(self.md[:-1], self.md[1:] - _NO_LENGTH, steps, strict=True)
        return np.concatenate([*(np.arange(*arc) for arc in arcs), self.md[-1:]])

    def nearest(self, points: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
        """For each of (n, 3) points, the measured depth of the wellbore's nearest point, and the distance."""
        line = self.at(self.every(step))
        md = line.md[np.linalg.norm(points[:, None] - line.points, axis=2).argmin(axis=1)]
        for _ in range(6):
            here = self.at(md)
            md = np.clip(md + ((points - here.points) * here.directions).sum(axis=1), *self.md[[0, -1]])
        return md, np.linalg.norm(points - self.at(md).points, axis=1)

    def starting_at(self, md: float) -> "Survey":
        """The same wellbore, with this measured depth at its first station."""
        return replace(self, md=self.md - self.md[0] + md)

    def followed_by(self, lower: "Survey") -> "Survey":
        """This wellbore and one that starts where it ends."""
        first_row = self.first_row
        if first_row is None and lower.first_row is not None:
            first_row = len(self.md) - 1 + lower.first_row
        return Survey(
            np.concatenate([self.md[:-1], lower.starting_at(self.md[-1]).md]),
            np.concatenate([self.points[:-1], lower.points]),
            np.concatenate([self.directions[:-1], lower.directions]),
            first_row,
            self.resolution or lower.resolution,
        )

    @cached_property
    def _exact_curvatures(self) -> np.ndarray:
        return self.turns / np.maximum(np.diff(self.md), _NO_LENGTH)

    @cached_property
    def _are_lines(self) -> np.ndarray:
        """For each arc, whether it is the line between two rows of a survey file."""
        count = len(self.md) - 1
        return np.arange(count) >= (count if self.first_row is None else self.first_row)

    @cached_property
    def _bends(self) -> np.ndarray:
        """At the top of each arc, the vector toward its centre whose length is its curvature."""
        across = self.directions[1:] - np.cos(self.turns)[:, None] * self.directions[:-1]
        return across / np.maximum(np.diff(self.md) * _sinc(self.turns), _NO_LENGTH)[:, None]


def curve_through(points: np.ndarray, first_direction: np.ndarray | None = None) -> Survey:
    """The smooth wellbore through (n, 3) points, with two arcs between each pair, from measured depth 0.

    At each point it has the direction of the circle through that point and its neighbours. Two points
    therefore give a line and three a circle, and moving a point changes the wellbore only near it.
    """
    chords = np.diff(points, axis=0)
    spans = np.linalg.norm(chords, axis=1, keepdims=True)
    along = _unit(chords)
    directions = np.concatenate(
        [along[:1], _unit(spans[1:] * along[:-1] + spans[:-1] * along[1:]), along[-1:]]
    )
    directions[0] = _mirrored(directions[1], along[0]) if first_direction is None else first_direction
    directions[-1] = _mirrored(directions[-2], along[-1])

    # Both arcs of a pair have the same distance, `reach`, from their ends to where their tangents meet.
    upper, lower = directions[:-1], directions[1:]
    ahead = (chords * (upper + lower)).sum(axis=1, keepdims=True)
    apart = ((upper - lower) ** 2).sum(axis=1, keepdims=True)
    reach = spans**2 / np.maximum(ahead + np.sqrt(ahead**2 + apart * spans**2), _NO_LENGTH)
    stations, tangents = np.zeros((2, 2 * len(points) - 1, 3))
    stations[::2], stations[1::2] = points, points[:-1] + (chords + reach * (upper - lower)) / 2
    tangents[::2], tangents[1::2] = directions, _unit(chords - reach * (upper + lower))
    turns = angles_between(tangents[:-1], tangents[1:])
    lengths = np.linalg.norm(np.diff(stations, axis=0), axis=1) / _sinc(turns / 2)
    return Survey.of(np.append(0.0, np.cumsum(lengths)), stations, tangents)


def angles_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """In radians, between unit vectors. Unlike an arc cosine, this is exact for small angles."""
    return 2 * np.arctan2(np.linalg.norm(first - second, axis=-1), np.linalg.norm(first + second, axis=-1))


def _unit(vectors: np.ndarray) -> np.ndarray:
    """The vectors scaled to unit length. A zero vector becomes straight down."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.where(lengths > 0, vectors / np.maximum(lengths, 1e-300), DOWN)


def _mirrored(direction: np.ndarray, chord: np.ndarray) -> np.ndarray:
    """The direction at the other end of the arc that has this chord."""
    return 2 * (direction @ chord) * chord - direction


def _sinc(angle: np.ndarray) -> np.ndarray:
    angle = np.where(angle == 0, 1e-20, angle)
    return np.sin(angle) / angle
