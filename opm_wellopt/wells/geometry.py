"""A well's geometry of either kind, and what can be done with both."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..grid import Grid
from .approach import Wellhead
from .curved import Branch, CurvedWell, as_points
from .sidetrack import Parent
from .straight import StraightWell
from .surveyed import SurveyedWell
from .trajectory import Trajectory

_FOOT = 0.3048

Geometry = StraightWell | Trajectory
"""Both have `parameters`, `centre`, `path`, `coarse_path`, `open_length` and `drilled_length`."""


def geometry_to_json(geometry: Geometry) -> dict[str, Any]:
    """The geometry as a dictionary that can be stored as JSON."""
    # Only a sidetrack has that key, so that other wells are stored as they always were.
    return {key: value for key, value in asdict(geometry).items() if value or key != "parent"}


def geometry_from_json(stored: dict[str, Any]) -> Geometry:
    """The inverse of `geometry_to_json`."""
    if "course" not in stored:
        return StraightWell(**stored)
    return Trajectory(
        course=_course_from_json(stored["course"]),
        interval=stored["interval"],
        wellhead=stored["wellhead"] and Wellhead(**stored["wellhead"]),
        branches=tuple(Branch(each["junction"], as_points(each["points"])) for each in stored["branches"]),
        perforations=tuple((top, base) for top, base in stored["perforations"]),
        detour=stored["detour"],
        parent=_parent_from_json(stored["parent"]) if "parent" in stored else None,
    )


def _parent_from_json(stored: dict[str, Any]) -> Parent:
    return replace(Parent(**stored), stations=tuple(map(tuple, stored["stations"])))


def _course_from_json(stored: dict[str, Any]) -> StraightWell | CurvedWell:
    if "points" not in stored:
        return StraightWell(**stored)
    points = as_points(stored["points"])
    if "md" not in stored:
        return CurvedWell(points)
    return SurveyedWell(points, as_points(stored["above"]), tuple(stored["md"]), stored["interval"])


def in_full(geometry: Geometry, interval: float) -> Trajectory:
    """The well as a trajectory. `interval` is the length in which a dogleg is measured."""
    return geometry if isinstance(geometry, Trajectory) else Trajectory(geometry, interval)


def straight_course(geometry: Geometry | None) -> StraightWell | None:
    """The well from heel to toe, if that is straight."""
    course = geometry.course if isinstance(geometry, Trajectory) else geometry
    return course if isinstance(course, StraightWell) else None


def wellhead_of(geometry: Geometry | None) -> Wellhead | None:
    """Where the well starts, if it has a platform."""
    return geometry.wellhead if isinstance(geometry, Trajectory) else None


def chord(geometry: Geometry) -> StraightWell:
    """The straight well from its heel to its toe."""
    if isinstance(geometry, StraightWell):
        return geometry
    return straight_course(geometry) or StraightWell.between(*np.array(geometry.points)[[0, -1]])


def with_course(geometry: Geometry, course: StraightWell) -> Geometry:
    """The geometry with a new course from heel to toe. Wellhead, branches and perforations are kept."""
    return replace(geometry, course=course) if isinstance(geometry, Trajectory) else course


def shifted(geometry: Geometry, offset: np.ndarray) -> Geometry:
    """The geometry with its heel, toe and branches moved by `offset` in x, y and z. The wellhead stays."""
    if straight := straight_course(geometry):
        x, y, z = (straight.centre + offset).tolist()
        geometry = with_course(geometry, replace(straight, x=x, y=y, z=z))
    if isinstance(geometry, StraightWell):
        return geometry
    moves = (pair for names in geometry.point_names for pair in zip(names, offset.tolist(), strict=True))
    return geometry.having({name: geometry.parameters[name] + by for name, by in moves})


def default_standoff(grid: Grid) -> float:
    """A standoff that suits a reservoir: a twentieth of its usual thickness, to one digit."""
    nx, ny, _ = grid.shape
    thickness = np.bincount(grid.index % (nx * ny), grid.sizes[:, 2])[grid.columns]
    return float(f"{np.median(thickness) / 20:.1g}")


def dogleg_interval(metres: float) -> float:
    """The length over which a dogleg is measured, in the deck's unit: 100 ft, or otherwise 30 m.

    `metres` is the size of the deck's length unit in metres.
    """
    return 100.0 if metres == _FOOT else 30.0 / metres
