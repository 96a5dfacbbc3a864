"""A listed well's starting trajectory: its curve, its platform, its branches and its perforations."""

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..grid import Grid
from ..study import Study
from ..study.completions import MAX_POINTS
from ..study.drilling import DrillingSite
from ..study.wells import Well
from ..units import Units
from ..wells.approach import Wellhead
from ..wells.curved import CurvedWell, as_points
from ..wells.fitting import fitted_course, from_the_rock_on, tied_branch
from ..wells.geometry import Geometry, dogleg_interval
from ..wells.straight import StraightWell
from ..wells.trajectory import Trajectory
from .survey_files import read_survey

_USUAL_DOGLEG = 3.0
_INSIDE_THE_LIMIT = 1 + 1e-4
"""Arcs are this much wider than the limit, so that a rounded survey keeps it too."""
_FIT_OF_A_FIXED_PATH = 0.005, MAX_POINTS
_FIT_OF_A_FREE_PATH = 0.25, 7
"""The tolerance in cells, and the most points. Each point that may move is three variables."""
_ROUND_OFF = 1e-4
"""As a share of the well: a perforation may end this far beyond it, as a rounded measured depth does."""


def starting_trajectory(
    well: Well, study: Study, grid: Grid, units: Units, straight: StraightWell | None
) -> tuple[Geometry, tuple[str, ...]]:
    """The well as the study has it, and warnings. `straight` is its course, if no points give that."""
    interval = dogleg_interval(units.metres)
    radius = _INSIDE_THE_LIMIT * interval / math.radians(study.drilling.max_dogleg or _USUAL_DOGLEG)
    course: StraightWell | CurvedWell
    planned, warnings = None, list[str]()
    if well.survey:
        course, planned, warnings = _from_survey(well, study, grid, units)
    elif well.points:
        course = CurvedWell(well.points)
    else:
        assert straight
        course = (
            CurvedWell(as_points(np.linspace(straight.ends[0], straight.ends[1], 3)))
            if well.is_curved
            else straight
        )
    trajectory = Trajectory(course, interval)
    heel = trajectory.points[0]
    if site := platform_of(well, study):
        kickoff = site.z if site.kickoff is None else site.kickoff
        if heel[2] <= kickoff:
            raise InputError(
                f"its heel, at z = {heel[2]:.6g}, is not below the kick-off of {site.name}, at {kickoff:g}. "
                "Change one of them."
            )
        trajectory = replace(
            trajectory, wellhead=Wellhead(site.name, site.x, site.y, site.z, kickoff, radius)
        )
    elif well.heel_md is not None:
        trajectory = replace(trajectory, detour=well.heel_md - heel[2])
    elif planned:
        trajectory = replace(trajectory, detour=planned[0] - heel[2])
    trajectory = replace(
        trajectory,
        branches=tuple(tied_branch(trajectory, np.array(each.points), radius) for each in well.branches),
        perforations=_as_shares(well.perforations or (), *(planned or (trajectory.heel_md, trajectory.md))),
    )
    is_plain = isinstance(course, StraightWell) and trajectory == Trajectory(course, interval)
    return (straight if straight and is_plain else trajectory), tuple(warnings)


def platform_of(well: Well, study: Study) -> DrillingSite | None:
    """The platform that the well names, if any."""
    return next(
        (site for site in study.platforms if site.name.upper() == (well.platform or "").upper()), None
    )


def _from_survey(
    well: Well, study: Study, grid: Grid, units: Units
) -> tuple[CurvedWell, tuple[float, float], list[str]]:
    """The course, the file's measured depths at its heel and toe, and warnings."""
    assert well.survey
    path = study.path.parent / well.survey.expanduser()
    whole = read_survey(path, well.name)
    latest = well.perforations[0][0] if well.perforations else math.inf
    rows = from_the_rock_on(grid, whole, dogleg_interval(units.metres), latest)
    if rows is None:
        x, y, z, _ = whole[-1]
        raise InputError(
            f"survey: the path in {path} crosses no active cell. It ends at x = {x:.10g}, y = {y:.10g}, "
            f"z = {z:.6g}. Export it in the grid's map coordinates, in {units.length}."
        )
    is_free = well.vary is None or "points" in well.vary
    tolerance, most = _FIT_OF_A_FREE_PATH if is_free else _FIT_OF_A_FIXED_PATH
    course, miss = fitted_course(grid, rows, tolerance, most)
    warnings = []
    if miss > _FIT_OF_A_FREE_PATH[0] * grid.mean_size[2]:
        warnings.append(
            f"it starts as a curve through {len(course.points)} points, up to {miss:.2g} {units.length} from "
            f"the path in {path.name}." + (" With vary = [] it follows that path." if is_free else "")
        )
    return course, (float(rows[0, 3]), float(rows[-1, 3])), warnings


def _as_shares(
    stretches: tuple[tuple[float, float], ...], heel: float, toe: float
) -> tuple[tuple[float, float], ...]:
    """Measured depths as shares of the way from heel to toe, so that they go with the well as it moves."""
    shares = (np.array(stretches).reshape(-1, 2) - heel) / (toe - heel)
    if (np.abs(shares - 0.5) > 0.5 + _ROUND_OFF).any():
        raise InputError(
            f"perforations: they run from {stretches[0][0]:g} to {stretches[-1][1]:g}, but the heel is at a "
            f"measured depth of {heel:.2f} and the toe at {toe:.2f}. Keep them between those."
        )
    return tuple((top, base) for top, base in np.clip(shares, 0, 1).tolist())
