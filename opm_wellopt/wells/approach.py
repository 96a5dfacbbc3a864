"""The wellbore from a wellhead to the heel: down to the kick-off, an arc, a tangent and another arc."""

import math
from dataclasses import dataclass

import numpy as np

from .survey import DOWN, Survey, angles_between

_BISECTIONS = 26
"""Enough to find the largest radius that fits to 1e-8 of the wanted one, so that the dogleg margin is smooth
enough for a repair to differentiate."""
_NEWTON_STEPS = 25
_LONGEST_STEP = 0.5
_CONVERGED = 1e-7
"""Newton's largest step and its tolerance, both in radians."""
_WIDEST_TURN = math.radians(177)
"""An arc must stay below 180°, at which the tangents at its ends no longer meet."""


@dataclass(frozen=True)
class Wellhead:
    """The position of a wellhead and its kick-off depth, in the deck's length unit. Depths are TVD."""

    platform: str
    x: float
    y: float
    z: float
    kickoff: float
    radius: float
    """The radius of the arcs below the kick-off. It is reduced where they do not fit."""


def approach(head: Wellhead, heel: np.ndarray, direction: np.ndarray) -> Survey:
    """The wellbore from the wellhead to the heel, which it reaches in the given direction.

    Measured depth is zero at the wellhead. The build starts right at the kick-off depth, which gives the
    shortest wellbore and the least inclination. If arcs of the wellhead's radius do not fit, the largest
    radius that fits is used, and the resulting dogleg shows by how much the limit is exceeded.
    """
    top, kickoff = np.array([head.x, head.y, head.z]), np.array([head.x, head.y, head.kickoff])
    lengths, points, directions = _stations(kickoff, DOWN, heel, direction, head.radius)
    return Survey.of(
        np.cumsum([0.0, head.kickoff - head.z, *lengths]),
        np.array([top, *points]),
        np.array([DOWN, *directions]),
    )


def curve_between(
    start: np.ndarray, heading: np.ndarray, heel: np.ndarray, direction: np.ndarray, radius: float
) -> Survey:
    """An arc, a tangent and another arc from a point and a direction to the heel, from measured depth 0.

    If arcs of this radius do not fit, the largest radius that does is used.
    """
    lengths, points, directions = _stations(start, heading, heel, direction, radius)
    return Survey.of(np.cumsum([0.0, *lengths]), np.array(points), np.array(directions))


def arcs_fit(
    start: np.ndarray, heading: np.ndarray, heel: np.ndarray, direction: np.ndarray, radius: float
) -> bool:
    """Whether `curve_between` can keep this radius."""
    return _turns(radius, *_products(heel - start, heading, direction)) is not None


def _products(
    way: np.ndarray, heading: np.ndarray, direction: np.ndarray
) -> tuple[float, float, float, float]:
    return float(way @ way), float(way @ heading), float(way @ direction), float(heading @ direction)


def _stations(
    kickoff: np.ndarray, heading: np.ndarray, heel: np.ndarray, direction: np.ndarray, wanted: float
) -> tuple[list[float], list[np.ndarray], list[np.ndarray]]:
    """The lengths of the two arcs and the tangent between, and the points and directions at their ends."""
    way = heel - kickoff
    products = _products(way, heading, direction)
    radius, turns = wanted, _turns(wanted, *products)
    if turns is None:
        radius, too_wide, turns = 0.0, wanted, (0.0, 0.0)
        for _ in range(_BISECTIONS):
            middle = (radius + too_wide) / 2
            if found := _turns(middle, *products):
                radius, turns = middle, found
            else:
                too_wide = middle
        radius = max(radius, 1e-3 * wanted)  # a heel at the kick-off, or one that points straight at it
    tangent = way - radius * (math.tan(turns[0] / 2) * heading + math.tan(turns[1] / 2) * direction)
    tangent = tangent / np.linalg.norm(tangent) if tangent.any() else heading
    build, landing = np.minimum(angles_between(np.array([heading, direction]), tangent), _WIDEST_TURN)
    built = kickoff + radius * math.tan(build / 2) * (heading + tangent)
    held = heel - radius * math.tan(landing / 2) * (tangent + direction)
    lengths = [radius * build, float(np.linalg.norm(held - built)), radius * landing]
    return lengths, [kickoff, built, held, heel], [heading, tangent, tangent, direction]


def _turns(
    radius: float, squared: float, down: float, ahead: float, cosine: float
) -> tuple[float, float] | None:
    """The angles of the two arcs in radians, by Newton's method. None if no tangent fits between them.

    The vector from the kick-off to the heel is given by its `squared` length, its component `down` in the
    direction at the kick-off, and its component `ahead` in that at the heel. `cosine` is between those two.
    The tangent section lies on the line between two points, which are radius × tan(angle / 2) beyond the
    kick-off and behind the heel.
    """
    first = second = 0.0
    for _ in range(_NEWTON_STEPS):
        a, b = radius * math.tan(first / 2), radius * math.tan(second / 2)
        on_first, on_second = down - a - b * cosine, ahead - a * cosine - b
        between = squared - a * (down + on_first) - b * (ahead + on_second)
        if between <= 0:
            return None
        off_first = math.sqrt(max(between - on_first**2, 0.0))
        off_second = math.sqrt(max(between - on_second**2, 0.0))
        miss_first = math.atan2(off_first, on_first) - first
        miss_second = math.atan2(off_second, on_second) - second
        if max(abs(miss_first), abs(miss_second)) < _CONVERGED:
            return (first, second) if math.sqrt(between) >= a + b else None
        by_first, by_second = (radius + a * a / radius) / 2, (radius + b * b / radius) / 2
        twist = cosine - on_first * on_second / between
        j11, j22 = 1 - by_first * off_first / between, 1 - by_second * off_second / between
        j12, j21 = -by_second * twist / max(off_first, 1e-3), -by_first * twist / max(off_second, 1e-3)
        determinant = j11 * j22 - j12 * j21
        if determinant > 0:
            miss_first, miss_second = (
                (j22 * miss_first - j12 * miss_second) / determinant,
                (j11 * miss_second - j21 * miss_first) / determinant,
            )
        share = min(1.0, _LONGEST_STEP / max(abs(miss_first), abs(miss_second)))
        first = min(max(first + share * miss_first, 0.0), _WIDEST_TURN)
        second = min(max(second + share * miss_second, 0.0), _WIDEST_TURN)
    return None
