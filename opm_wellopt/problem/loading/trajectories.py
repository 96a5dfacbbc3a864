"""A listed well's starting trajectory: its curve, its platform, its branches and its perforations."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...grid import Grid
from ...study import Study
from ...study.drilling import DrillingSite
from ...study.wells import Well
from ...survey_files import LONGEST_WELL_METRES
from ...text import check_size
from ...units import Units
from ...wells.approach import Wellhead
from ...wells.curved import CurvedWell, as_points
from ...wells.fitting import tied_branch
from ...wells.geometry import Geometry, dogleg_interval
from ...wells.sidetrack import Parent
from ...wells.straight import StraightWell
from ...wells.trajectory import Trajectory
from .surveyed_wells import SAME_MD_METRES, surveyed_course

MAX_SURVEY_BYTES = 50_000_000
_USUAL_DOGLEG = 3.0
_INSIDE_THE_LIMIT = 1 + 1e-4
"""The factor by which an arc's radius exceeds the least allowed, so that a rounded survey keeps the limit."""
_ROUND_OFF = 1e-4
"""How far a rounded perforation may reach past the heel or toe, as a fraction of the well's length."""


def starting_trajectory(
    well: Well,
    study: Study,
    grid: Grid,
    units: Units,
    straight: StraightWell | None,
    parent: Parent | None = None,
) -> tuple[Geometry, tuple[str, ...]]:
    """The well as the study has it, and warnings. `straight` is its course, if no points give that."""
    interval, radius = dogleg_interval(units.metres), arc_radius(study, units)
    course: StraightWell | CurvedWell
    site = platform_of(well, study)
    if isinstance(well.survey, Path):
        check_size(study.path.parent / well.survey.expanduser(), MAX_SURVEY_BYTES)
    surveyed = surveyed_course(well, study.path.parent, site, grid, units) if well.survey else None
    warnings = list(surveyed.warnings) if surveyed else []
    if surveyed:
        course = surveyed.course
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
    if parent:
        if heel[2] <= (top := parent.stations[0][3]):
            raise InputError(
                f"its heel, at z = {heel[2]:.6g}, is not below the top of its window, at {top:.6g}. "
                "Change one of them."
            )
        trajectory = replace(trajectory, parent=parent)
    elif site:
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
    elif surveyed:
        trajectory = replace(trajectory, detour=surveyed.heel_md - heel[2])
    if well.is_curved or well.branches or site or parent or well.length or well.heel_md is not None:
        _check_size(well, trajectory, units)
    # Perforations count from the same origin as every other measured depth of the well.
    heel_md, toe_md = trajectory.heel_md, trajectory.md
    if surveyed and not site:
        heel_md, toe_md = surveyed.heel_md, surveyed.toe_md
    elif surveyed and surveyed.states_md and abs(heel_md - surveyed.heel_md) * units.metres > SAME_MD_METRES:
        warnings.append(
            f"its platform plans the way to its heel, whose measured depth is then {heel_md:.2f}, "
            f"and not the survey's {surveyed.heel_md:.2f}. Perforations count from the platform too. "
            "To keep the survey's measured depths, remove platform."
        )
    trajectory = replace(
        trajectory,
        branches=tuple(tied_branch(trajectory, np.array(each.points), radius) for each in well.branches),
        perforations=_as_shares(well.perforations or (), heel_md, toe_md),
    )
    is_plain = isinstance(course, StraightWell) and trajectory == Trajectory(course, interval)
    return (straight if straight and is_plain else trajectory), tuple(warnings)


def arc_radius(study: Study, units: Units) -> float:
    """The radius with which a well turns on the way to its heel, in the deck's length unit."""
    dogleg = math.radians(study.drilling.max_dogleg or _USUAL_DOGLEG)
    return _INSIDE_THE_LIMIT * dogleg_interval(units.metres) / dogleg


def platform_of(well: Well, study: Study) -> DrillingSite | None:
    """The platform that the well names, if any."""
    return next(
        (site for site in study.platforms if site.name.upper() == (well.platform or "").upper()), None
    )


def _check_size(well: Well, trajectory: Trajectory, units: Units) -> None:
    """Refuse an absurd well before anything takes steps along it."""
    longest, heel = LONGEST_WELL_METRES / units.metres, trajectory.points[0]
    reaches = [math.dist(point, heel) for branch in well.branches for point in branch.points]
    if not (length := max(abs(trajectory.md), trajectory.lower.length, *reaches)) <= longest:
        raise InputError(
            f"is {length:.6g} {units.length} long, and no well is longer than {longest:.6g}. "
            "Check its length, its coordinates, its platform and its measured depths."
        )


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
