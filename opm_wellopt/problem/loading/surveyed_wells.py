"""A listed well's course from its survey: the rows themselves, or a curve near them for a search to move."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...grid import Grid
from ...study.completions import MAX_POINTS
from ...study.drilling import DrillingSite
from ...study.wells import Well
from ...survey_files import SurveyedPath, listed_path, read_survey
from ...units import Units
from ...wells.curved import CurvedWell
from ...wells.fitting import filled, fitted_course, heel_row, thinned
from ...wells.geometry import dogleg_interval
from ...wells.surveyed import SurveyedWell

_FIT_OF_A_SHIFTED_PATH = 0.005, MAX_POINTS
_FIT_OF_A_FREE_PATH = 0.25, 7
"""The tolerance in cells, and the most points. Each point that may move is three variables."""
_LONGEST_BEND = 4
"""In dogleg intervals. Rows farther apart are the ends of a straight line, not samples of a curve."""
SAME_MD_METRES = 0.5
"""Measured depths that differ by less are the same but for rounding."""


class SurveyedCourse(NamedTuple):
    """A course, and the measured depths of its heel and toe by the survey and any `heel_md`."""

    course: CurvedWell
    heel_md: float
    toe_md: float
    states_md: bool
    """Whether the survey itself says where measured depth counts from."""
    warnings: list[str]


def surveyed_course(
    well: Well, folder: Path, site: DrillingSite | None, grid: Grid, units: Units
) -> SurveyedCourse:
    """The course of a well with a `survey`. `folder` is the study's, and `site` the well's platform."""
    interval = dogleg_interval(units.metres)
    path, name = _read(well, folder, site, units)
    rows, warnings = _evenly_spaced(well, path.rows, interval), list(path.warnings)
    if path.assumed_md and not site and well.heel_md is None:
        warnings.append(path.assumed_md)
    is_from_site = site is not None and not well.varies_its_course and _starts_at(site, rows[0], interval)
    keeps_md = well.heel_md is None and (site is None or is_from_site)
    if site and is_from_site:
        rows, warnings = _from_platform(site, rows, path, units, warnings)
    heel = heel_row(grid, rows, well.perforations[0][0] if well.perforations and keeps_md else math.inf)
    if heel is None:
        x, y, z, _ = rows[-1]
        raise InputError(
            f"survey: the path in {name} crosses no active cell. It ends at x = {x:.10g}, y = {y:.10g}, "
            f"z = {z:.6g}. Export it in the grid's map coordinates, and state its units if they are not "
            f"{units.length}."
        )
    if well.heel_md is not None:
        if not path.assumed_md and abs(well.heel_md - rows[heel, 3]) * units.metres > SAME_MD_METRES:
            warnings.append(
                f"heel_md replaces the measured depth of {rows[heel, 3]:.2f} that {name} gives the heel. "
                "Perforations count from heel_md too."
            )
        rows = _with_heel_md(rows, heel, well.heel_md, units)
    course: CurvedWell
    if well.varies_its_course:
        course = _fitted(well, grid, rows[heel:], name, units, warnings)
    elif site and not is_from_site:
        course = SurveyedWell.of(rows[heel:], 0, interval)
    else:
        course = SurveyedWell.of(rows, heel, interval)
    return SurveyedCourse(course, float(rows[heel, 3]), float(rows[-1, 3]), not path.assumed_md, warnings)


def _read(well: Well, folder: Path, site: DrillingSite | None, units: Units) -> tuple[SurveyedPath, str]:
    """The path, and what to call its source."""
    assert well.survey
    if isinstance(well.survey, tuple):
        return listed_path(well.survey, units.metres), "the survey"
    file, platform = folder / well.survey.expanduser(), (site.x, site.y, site.z) if site else None
    path = read_survey(file, well.name, units.metres, well.wellhead, platform)
    if not well.varies_its_course:
        path = path._replace(rows=thinned(path.rows, dogleg_interval(units.metres)))
    return path, file.name


def _evenly_spaced(well: Well, rows: np.ndarray, interval: float) -> np.ndarray:
    """The rows, with more along long legs, so that the heel is near the reservoir and corners stay sharp."""
    intervals = np.diff(rows[:, 3]) / interval
    if well.varies_its_course:
        return filled(rows, np.maximum(intervals // 2 * 2, 1))
    return filled(rows, np.where(intervals > _LONGEST_BEND, np.ceil(intervals), 1))


def _starts_at(site: DrillingSite, top: np.ndarray, interval: float) -> bool:
    """Whether the survey starts at a fixed platform or straight below it, to within a dogleg interval."""
    kickoff = site.z if site.kickoff is None else site.kickoff
    is_near = math.dist(top[:2], (site.x, site.y)) <= interval and top[2] <= kickoff + interval
    return bool(is_near and not site.vary)


def _from_platform(
    site: DrillingSite, rows: np.ndarray, path: SurveyedPath, units: Units, warnings: list[str]
) -> tuple[np.ndarray, list[str]]:
    """The rows of a survey that starts at its platform, which gives the measured depths that it lacks."""
    datum = rows[0, 2] - rows[0, 3]
    if path.assumed_md:
        return rows + [0, 0, 0, datum - min(site.z, rows[0, 2])], warnings
    if abs(datum - site.z) * units.metres > SAME_MD_METRES:
        warnings = [
            *warnings,
            f"it keeps its survey's measured depths, which count from z = {datum:.6g} and not from "
            f"{site.name}'s z = {site.z:g}. If the file's depths count from the rig floor, name "
            "their column TVD RKB. If they are below sea level, correct the platform's z or the file's "
            "measured depths.",
        ]
    return rows, warnings


def _with_heel_md(rows: np.ndarray, heel: int, heel_md: float, units: Units) -> np.ndarray:
    """The rows with all measured depths shifted, so that the heel has this one."""
    above = rows[heel, 3] - rows[0, 3]
    if heel and (above - heel_md) * units.metres > SAME_MD_METRES:
        raise InputError(
            f"heel_md is {heel_md:g}, but the survey has {above:.2f} {units.length} of wellbore above the "
            "heel. Remove heel_md."
        )
    return np.column_stack([rows[:, :3], rows[:, 3] - rows[heel, 3] + heel_md])


def _fitted(
    well: Well, grid: Grid, rows: np.ndarray, name: str, units: Units, warnings: list[str]
) -> CurvedWell:
    """A curve near the rows. Adds to `warnings` if it is far from them."""
    is_free = well.vary is None or "points" in well.vary
    course, miss = fitted_course(grid, rows, *(_FIT_OF_A_FREE_PATH if is_free else _FIT_OF_A_SHIFTED_PATH))
    if miss > _FIT_OF_A_FREE_PATH[0] * grid.mean_size[2]:
        warnings.append(
            f"it starts as a curve through {len(course.points)} points, up to {miss:.2g} {units.length} from "
            f"the path in {name}. With vary = [] it follows that path."
        )
    return course
