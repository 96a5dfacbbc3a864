"""The variables of a trajectory's points, junctions, perforations and platform.

A well's x and y shift all its points, and each point's own x and y then change only its shape. A shift keeps
the dogleg, so a search can take long steps with it. Depth is a share of the way from the top to the base.
"""

import math
from collections.abc import Mapping

import numpy as np

from ..grid import Grid
from ..grid.surfaces import smooth_depths
from ..problem.wells.well_spec import WellSpec
from ..wells.curved import CurvedWell
from ..wells.trajectory import PLATFORM_PARAMETERS, Trajectory
from .ranges import Variable, map_range

_LONGEST_IN_CELLS = 6
"""By default a curved well may grow to at least this many cells, however short it starts."""
_STEP_OF_A_POINT = 0.4
"""A point's longest step, as a fraction of its distance from the well's middle. Along both axes at once, that
turns the well by 30°."""


def trajectory_variable(
    index: int, name: str, spec: WellSpec, well: Trajectory, grid: Grid, true_depth: bool
) -> Variable:
    """The variable for any parameter of a trajectory but those of a straight course."""
    value, axis = well.parameters[name], _axis_of(well, name)
    if name in PLATFORM_PARAMETERS or name in ("x", "y"):
        low, high, scale = map_range(grid, "xy".index(name[-1]))
        low, high = spec.bounds.get(name, (low, high))
        scale = min(scale, high - low)
    elif name == "z" or (axis == 2 and true_depth):
        low, high, scale = map_range(grid, 2)
    elif axis == 2:
        x, y, z = next([well.parameters[n] for n in names] for names in well.point_names if name in names)
        top, base = smooth_depths(grid, x, y)
        value, low, high, scale = (
            (z - top) / (base - top),
            0.0,
            1.0,
            min(grid.mean_size[2] / (base - top), 1.0),
        )
    elif axis is not None:
        low, high, scale = map_range(grid, axis)
        if "xy"[axis] in spec.free and not true_depth:
            reach, middle = _reach(spec, well, name, grid), well.centre[axis]
            low, high = middle - reach, middle + reach
    else:  # a junction or an end of a perforation, as a share of the well
        cells = np.abs(np.diff(well.lower.points, axis=0) / grid.mean_size).sum(axis=0).max()
        low, high, scale = min(0.0, 2 * value), 1.0, 1 / max(cells, 2.0)
    return Variable(index, name, value, float(min(low, value)), float(max(high, value)), float(scale))


def reshaped(start: Trajectory, changed: Mapping[str, float], grid: Grid, true_depth: bool) -> Trajectory:
    """The trajectory at other values of its variables. A straight course is left as it is."""
    old, new = start.parameters, dict(changed)
    east, north, down = (changed.get(name, old[name]) - old[name] for name in "xyz")
    for x, y, z in start.point_names:
        new[x], new[y] = changed.get(x, old[x]) + east, changed.get(y, old[y]) + north
        if true_depth:
            new[z] = changed.get(z, old[z]) + down
        elif z in changed or (new[x], new[y]) != (old[x], old[y]):
            top, base = smooth_depths(grid, new[x], new[y])
            new[z] = top + changed.get(z, _depth_share(grid, old[x], old[y], old[z])) * (base - top)
    return start.having(new)


def shift_by_points(start: Trajectory, values: Mapping[str, float], axis: int) -> float:
    """How far east (0) or north (1) a curved well's centre of mass moves when its points take these values.

    A search takes that shift out again. Otherwise each point would feel the pull on the whole well, and the
    ends would run ahead of the middle and bend it.
    """
    if not isinstance(start.course, CurvedWell):
        return 0.0
    chords = np.linalg.norm(np.diff(start.course.points, axis=0), axis=1)
    shares = (np.append(chords, 0.0) + np.append(0.0, chords)) / (2 * chords.sum())
    names = [names[axis] for names in start.point_names[: len(shares)]]
    return float(
        shares @ [values.get(name, start.parameters[name]) - start.parameters[name] for name in names]
    )


def point_step(well: Trajectory, name: str) -> float:
    """The longest sensible step on the map for a point's x or y. Infinite for any other parameter.

    A step of a whole cell would make a short well many times as long, whichever way it went.
    """
    for x, y, _ in well.point_names:
        if name in (x, y):
            away = math.dist((well.parameters[x], well.parameters[y]), well.centre[:2])
            return _STEP_OF_A_POINT * max(away, well.lower.length / 2)
    return math.inf


def point_value(well: Trajectory, name: str, shift: np.ndarray, grid: Grid, true_depth: bool) -> float:
    """The inverse of `reshaped` for one variable. `shift` is how far x, y and z have moved all points."""
    axis = _axis_of(well, name)
    if axis == 2 and not true_depth:
        names = next(names for names in well.point_names if name in names)
        return _depth_share(grid, *(well.parameters[each] for each in names))
    return well.parameters[name] - (0.0 if axis is None else shift[axis])


def turned(well: Trajectory, angle: float, stretch: float) -> dict[str, float]:
    """Each point's x and y when a curved well is turned about its middle, in radians, and made longer."""
    cosine, sine = stretch * math.cos(angle), stretch * math.sin(angle)
    (middle_x, middle_y, _), values = well.centre, dict[str, float]()
    if isinstance(well.course, CurvedWell):
        for x, y, _ in well.point_names:
            east, north = well.parameters[x] - middle_x, well.parameters[y] - middle_y
            values |= {x: middle_x + cosine * east + sine * north, y: middle_y - sine * east + cosine * north}
    return values


def _axis_of(well: Trajectory, name: str) -> int | None:
    """0, 1 or 2 for a point's x, y or z, and None for any other parameter."""
    return next((names.index(name) for names in well.point_names if name in names), None)


def _depth_share(grid: Grid, x: float, y: float, z: float) -> float:
    top, base = smooth_depths(grid, x, y)
    return (z - top) / (base - top)


def _reach(spec: WellSpec, well: Trajectory, name: str, grid: Grid) -> float:
    """How far a point may get from the well's middle: as far as when the well is at its longest."""
    length = well.lower.length
    longest = max(2 * length, _LONGEST_IN_CELLS * grid.mean_size[:2].max())
    point = next([well.parameters[each] for each in names] for names in well.point_names if name in names)
    away = float(np.linalg.norm(point - well.centre))
    return max(
        spec.bounds.get("length", (0.0, longest))[1] * away / length, 2 * away, grid.mean_size[:2].max()
    )
