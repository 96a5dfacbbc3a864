"""Find the points and the junctions that stand for a path that the user has planned."""

import numpy as np

from ..grid import Grid
from .curved import Branch, CurvedWell, as_points
from .path import Leg, WellPath
from .survey import curve_through
from .trajectory import Trajectory

_COUNTS_OF_POINTS = (3, 4, 5, 7, 9, 13, 17, 25, 33, 49, 65, 97, 129)
_ON_THE_BORE = 1 / 3
"""As a share of the dogleg's interval: a branch's first point this near the main bore is its junction."""


def from_the_rock_on(grid: Grid, rows: np.ndarray, interval: float, latest: float) -> np.ndarray | None:
    """A survey's rows of x, y, z and md from the last one above the rock, or None if it meets no rock.

    They start no deeper than the measured depth `latest`. Rows that lie far apart get more between them.
    """
    counts = np.maximum(np.diff(rows[:, 3]) // (2 * interval) * 2, 1).astype(int)
    pieces = (np.linspace(rows[n], rows[n + 1], count, endpoint=False) for n, count in enumerate(counts))
    rows = np.concatenate([*pieces, rows[-1:]])
    path = WellPath(tuple(Leg.along(rows[:, :3], rows[:, 3], 0)))
    legs = path.passage(grid)[0]
    if not len(legs):
        return None
    return rows[max(int(np.searchsorted(rows[:, 3], min(path.starts[legs[0]], latest), "right")) - 1, 0) :]


def fitted_course(grid: Grid, rows: np.ndarray, tolerance: float, most: int) -> tuple[CurvedWell, float]:
    """The curve through the fewest of these rows that passes all within `tolerance` cells, and its miss.

    It has `most` points if none does. The miss is a length.
    """
    points, md = rows[:, :3], rows[:, 3]
    size = np.array([grid.mean_size[:2].min()] * 2 + [grid.mean_size[2]])
    for count in (count for count in _COUNTS_OF_POINTS if count <= most):
        even = np.abs(md[:, None] - np.linspace(md[0], md[-1], count)).argmin(axis=0)
        course = CurvedWell(as_points(points if count >= len(points) else points[np.unique(even)]))
        hole = course.survey
        nearest, misses = hole.nearest(points, hole.length / (4 * count))
        if np.linalg.norm((hole.at(nearest).points - points) / size, axis=1).max() <= tolerance:
            break
    return course, float(misses.max())


def tied_branch(parent: Trajectory, points: np.ndarray, radius: float) -> Branch:
    """The branch through these points.

    If the first is on the main bore, that is the junction. Otherwise the junction is the deepest place from
    which the branch bends no more tightly than `radius`, or else that from which it bends least.
    """
    main = parent.bores[0]
    (md,), (distance,) = main.nearest(points[:1], parent.step)
    if distance <= _ON_THE_BORE * parent.interval:
        points = points[1:]
    else:
        stations = main.at(main.every(parent.step)[::-1])
        kickoff = parent.wellhead.kickoff if parent.wellhead else -np.inf
        curvatures = [
            curve_through(np.vstack([point, points]), direction).curvatures.max()
            if point[2] >= kickoff
            else np.inf
            for point, direction in zip(stations.points, stations.directions, strict=True)
        ]
        md = stations.md[np.maximum(curvatures, 1 / radius).argmin()]
    return Branch(float((md - parent.heel_md) / parent.lower.length), as_points(points))
