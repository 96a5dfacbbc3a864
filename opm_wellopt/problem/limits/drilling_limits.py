"""What a rig can drill, as margins: dogleg, inclination, measured depth and standoff."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...grid import Grid
from ...grid.surfaces import reservoir_depths
from ...study.drilling import DrillingLimits
from ...wells.curved import CurvedWell
from ...wells.survey import Survey, angles_between
from ...wells.surveyed import rounding_errors
from ...wells.trajectory import Trajectory
from ..wells.drilled_paths import DrilledPath
from ..wells.well_spec import WellSpec

_HORIZONTAL = 80.0
"""The inclination, in degrees, from which a well counts as horizontal and must keep its standoff."""
_SAMPLES_IN_AN_INTERVAL, _MOST_SAMPLES, _PARTS_OF_A_STRETCH = 6, 600, 4
_SHARPEST_CORNER = math.radians(150)
_SHORTEST = 0.1
"""The least distance between points, and the shortest perforation, as a fraction of the dogleg interval."""


class Limit(NamedTuple):
    """One rule for one well. A rule comes once for each part of the well, so that each margin is smooth."""

    rule: str
    margin: float
    """A length, which is negative if the rule is broken."""
    excess: str = ""
    """By how much it is broken, in the rule's own unit."""


def drilling_limits(well: DrilledPath, given: DrillingLimits, unit: str) -> Iterator[Limit]:
    """The margins of [drilling] that do not depend on the reservoir. `unit` names the unit of length."""
    wellbores = {"on the way to its heel": well.upper, "between heel and toe": well.lower}
    wellbores |= {f"in branch {n}": bore for n, bore in enumerate(well.bores[1:], 1)}
    for place, wellbore in wellbores.items():
        if wellbore is None:
            continue
        tilt, bend = rounding_errors(wellbore, well.interval)
        if wellbore is well.upper:  # it ends in the direction of the rows below the heel
            tilt = max(tilt, rounding_errors(well.lower, well.interval)[0])
        if given.max_dogleg and (well.bends_are_known or wellbore is well.upper):
            most = math.radians(given.max_dogleg) / well.interval
            is_approach = wellbore is well.upper and bool(well.wellhead or well.parent)
            allowed = math.radians(given.max_dogleg + bend) / well.interval
            for margin, curvature in _bends(wellbore, allowed, well.interval, is_approach):
                excess = f"{math.degrees(curvature - most) * well.interval:.3g}° in {well.interval:g} {unit}"
                yield Limit(f"exceeds max_dogleg {place}", margin, excess)
        if given.max_inclination:
            over = wellbore.max_inclination - given.max_inclination
            lever = max(wellbore.length / 2, well.interval)
            yield Limit(
                f"exceeds max_inclination {place}", -math.radians(over - tilt) * lever, f"{over:.3g}°"
            )
    if given.max_md:
        for n, bore in enumerate(well.bores):
            over = float(bore.md[-1]) - given.max_md
            yield Limit("exceeds max_md" + (f" in branch {n}" if n else ""), -over, f"{over:.4g} {unit}")
    if head := well.wellhead:
        for n, bore in enumerate(well.bores[1:], 1):
            below = float(bore.md[0]) - (head.kickoff - head.z)
            yield Limit(f"has branch {n} above the kick-off", below, f"{-below:.3g} {unit}")


def standoff_limits(well: DrilledPath, standoff: float, grid: Grid, unit: str) -> Iterator[Limit]:
    """The margins of the horizontal parts of its open intervals to the top and the base of `grid`."""
    for interval in well.open_intervals:
        bore, top, base = interval
        count = min(math.ceil(_SAMPLES_IN_AN_INTERVAL * (base - top) / well.interval), _MOST_SAMPLES)
        samples = well.stations(interval, np.linspace(top, base, max(count + 1, _PARTS_OF_A_STRETCH)))
        clear = (samples.points[:, 2:] - reservoir_depths(grid, samples.points[:, :2])) * [1, -1] - standoff
        is_in_reservoir = (clear >= -standoff).all(axis=1)
        clear = np.nan_to_num(clear, nan=well.interval)  # beside the reservoir, it has no top or base
        # A stretch that is not horizontal may cross them, so steepening is a way to meet the rule too.
        lever = (well.bores[bore] if bore else well.lower).length
        steep = np.radians(np.abs(samples.inclinations - 90) - (90 - _HORIZONTAL)) * lever
        margins = np.where(steep[:, None] > 0, np.maximum(clear, steep[:, None]), clear)
        remedy = ""
        if not bore and well.lower.first_row is not None and margins.min() < 0:
            holds = is_in_reservoir & (margins >= 0).all(axis=1)
            remedy = _standoff_remedy(well.heel_md + samples.md, holds, unit)
        for part in np.array_split(margins, _PARTS_OF_A_STRETCH):
            for side, margin in zip(("top", "base"), part.min(axis=0).tolist(), strict=True):
                rule = f"lacks its standoff from the reservoir's {side}"
                yield Limit(rule, margin, f"{-margin:.3g} {unit}{remedy}")


def shape_limits(well: Trajectory, spec: WellSpec, unit: str) -> Iterator[Limit]:
    """The margins of the bounds on a well's points and length, and of the rules against degenerate shapes."""
    values = well.parameters
    is_curved = isinstance(well.course, CurvedWell)
    for name, (low, high) in spec.bounds.items():
        if is_curved and name in ("x", "y", "z"):
            bounded = [names["xyz".index(name)] for names in well.point_names]
        else:
            is_of_a_point = any(name in names for names in well.point_names)
            bounded = [name] if is_of_a_point or (is_curved and name == "length") else []
        for margin in (min(values[each] - low, high - values[each]) for each in bounded):
            yield Limit(f"has its {name} outside its bounds", margin, f"{-margin:.3g} {unit}")
    start = spec.start.geometry
    if spec.moves and isinstance(start, Trajectory):
        # The user's own shape is never at fault.
        for now, at_first in zip(_folds(well), _folds(start), strict=False):
            yield now._replace(margin=now.margin - min(at_first.margin, 0.0))


def _standoff_remedy(md: np.ndarray, holds: np.ndarray, unit: str) -> str:
    """Advice for a message: the longest interval of measured depth in which a survey keeps the standoff."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], holds, [False]]))).reshape(-1, 2)
    runs = [(math.ceil(md[first]), math.floor(md[end - 1]), first) for first, end in edges]
    top, base, first = max(runs, key=lambda run: run[1] - run[0], default=(0, 0, 0))
    if base <= top:
        return " (it follows its survey, and no part of this open interval keeps the standoff)"
    return (
        f" (it follows its survey, so give it perforations that {'begin deeper' if first else 'end sooner'}: "
        f"the standoff holds from a measured depth of {top} to {base} {unit})"
    )


def _bends(wellbore: Survey, most: float, interval: float, is_approach: bool) -> list[tuple[float, float]]:
    """The dogleg margins as lengths, each with its curvature. `most` is the limit, in radians per length.

    They are scaled to be nearly linear in the well's points, which helps a repair to converge.
    """
    if is_approach:
        curvature = float(wellbore.curvatures.max())
        return [(1 / max(curvature, most / 2) - 1 / most, curvature)]
    # The power lies between that of an arc's angle (1), with which a repair overshoots, and that of its
    # distance from its chord (2), with which a repair shrinks the arc.
    margins = (most - wellbore.curvatures) * np.diff(wellbore.md) ** 1.5 * math.sqrt(interval)
    return list(zip(margins.tolist(), wellbore.curvatures.tolist(), strict=True))


def _folds(well: Trajectory) -> Iterator[Limit]:
    shortest = _SHORTEST * well.interval
    lines = [np.array(well.points)]
    lines += [
        np.vstack([bore.points[0], each.points])
        for bore, each in zip(well.bores[1:], well.branches, strict=True)
    ]
    if well.point_names:
        for points in lines:
            chords = np.diff(points, axis=0)
            spans = np.maximum(np.linalg.norm(chords, axis=1), 1e-300)
            yield from (Limit("has two points in one place", span - shortest) for span in spans.tolist())
            for before, after in pairwise(chords / spans[:, None]):
                yield Limit(
                    "doubles back", float(_SHARPEST_CORNER - angles_between(before, after)) * well.interval
                )
    for top, base in well.perforations:
        yield Limit("has a perforation of no length", (base - top) * well.lower.length - shortest)
    for (_, base), (top, _) in pairwise(well.perforations):
        yield Limit("has perforations that overlap", (top - base) * well.lower.length)
