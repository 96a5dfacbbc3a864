"""Fits the points and junctions that a search can vary to a well path that the user has planned."""

from dataclasses import replace

import numpy as np

from ..grid import Grid
from .curved import Branch, CurvedWell, as_points
from .path import Leg, WellPath
from .survey import curve_through
from .surveyed import SurveyedWell
from .trajectory import Trajectory

_COUNTS_OF_POINTS = (3, 4, 5, 7, 9, 13, 17, 25, 33, 49, 65, 97, 129)
_ON_THE_BORE = 1 / 3
"""A branch's first point is its junction if it lies this many dogleg intervals or less from the main bore."""

_CLOSE_ROWS, _LONGEST_THINNED_LEG, _OFF_THE_LINE = 0.1, 0.5, 1 / 3000
"""Tolerances for thinning a survey, as fractions of the dogleg interval: 3 m, 15 m and 1 cm."""
_ROUND_OFF = 1e-6


def filled(rows: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """A survey's rows, with the line from each to the next divided into `counts` equal legs."""
    pieces = (np.linspace(rows[n], rows[n + 1], int(count), endpoint=False) for n, count in enumerate(counts))
    return np.concatenate([*pieces, rows[-1:]])


def thinned(rows: np.ndarray, interval: float) -> np.ndarray:
    """Rows of x, y, z and md, less those of a densely sampled log that lie on the line between the others."""
    md, kept = rows[:, 3], [0]
    for n in range(1, len(rows) - 1):
        first, last, between = rows[kept[-1]], rows[n + 1], rows[kept[-1] + 1 : n + 1]
        span = last[3] - first[3]
        if md[n + 1] - md[n] < _CLOSE_ROWS * interval and span <= _LONGEST_THINNED_LEG * interval:
            on_the_line = first + (between[:, 3:] - first[3]) / span * (last - first)
            if np.linalg.norm(between - on_the_line, axis=1).max() <= _OFF_THE_LINE * interval:
                continue
        kept.append(n)
    return rows[[*kept, -1]]


def heel_row(grid: Grid, rows: np.ndarray, latest: float) -> int | None:
    """The position of the last row above the reservoir, or None if the rows never meet it.

    That row is no deeper than the measured depth `latest`.
    """
    path = WellPath(tuple(Leg.along(rows[:, :3], rows[:, 3], 0)))
    legs = path.passage(grid)[0]
    if not len(legs):
        return None
    return max(
        int(np.searchsorted(rows[:, 3], min(path.starts[legs[0]], latest + _ROUND_OFF), "right")) - 1, 0
    )


def open_from_the_top(well: Trajectory, grid: Grid) -> Trajectory:
    """A well that follows a survey, with its heel at the last row above the reservoir of this grid.

    Any other well is returned as it is, and so is one whose perforations or platform fix its heel.
    """
    course = well.course
    if not isinstance(course, SurveyedWell) or well.perforations or (well.wellhead and not course.above):
        return well
    rows = np.column_stack([course.above + course.points, course.md])
    heel = heel_row(grid, rows, np.inf)
    if heel is None or heel == len(course.above):
        return well
    heel = max(heel, 1) if well.wellhead else heel  # without a row above it, the platform would plan the way
    moved = replace(
        well, course=SurveyedWell.of(rows, heel, well.interval), detour=rows[heel, 3] - rows[heel, 2]
    )
    junctions = (well.heel_md + branch.junction * well.lower.length for branch in well.branches)
    branches = (
        replace(branch, junction=(md - moved.heel_md) / moved.lower.length)
        for branch, md in zip(well.branches, junctions, strict=True)
    )
    return replace(moved, branches=tuple(branches))


def fitted_course(grid: Grid, rows: np.ndarray, tolerance: float, most: int) -> tuple[CurvedWell, float]:
    """A curve through as few of the rows as possible, and its greatest distance from the survey.

    The curve passes within `tolerance` cells of every row, if that is possible with at most `most` points.
    The distance is in the deck's length unit.
    """
    points, md = rows[:, :3], rows[:, 3]
    size = np.array([grid.mean_size[:2].min()] * 2 + [grid.mean_size[2]])
    for count in (count for count in _COUNTS_OF_POINTS if count <= most):
        even = np.abs(md[:, None] - np.linspace(md[0], md[-1], count)).argmin(axis=0)
        course = CurvedWell(as_points(points if count >= len(points) else points[np.unique(even)]))
        wellbore = course.survey
        nearest, misses = wellbore.nearest(points, wellbore.length / (4 * count))
        if np.linalg.norm((wellbore.at(nearest).points - points) / size, axis=1).max() <= tolerance:
            break
    # A curve through every row may still swing away between them.
    middles = wellbore.nearest((points[:-1] + points[1:]) / 2, wellbore.length / (4 * count))[1]
    return course, float(max(misses.max(), middles.max()))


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
