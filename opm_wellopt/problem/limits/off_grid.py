"""Warnings for wells, platforms and polygons that lie far from the reservoir."""

from collections.abc import Iterator

import numpy as np
import shapely

from ...study import Study
from ..loading.realizations import Realization

_FAR_FOR_A_WELL_METRES = 2000.0
"""That much wellbore outside the reservoir is more likely a slip than a plan."""
_FAR_FOR_A_PLATFORM_METRES = 15_000.0
"""About the longest reach that has been drilled."""


def far_points(points: np.ndarray, realization: Realization) -> Iterator[str]:
    """A warning if one of a well's (n, 3) points is far from the box around the active cells."""
    low, high = _box(realization)
    gaps = np.linalg.norm(points - np.clip(points, low, high), axis=1)
    if gaps.max() * realization.deck.units.metres > _FAR_FOR_A_WELL_METRES:
        x, y, z = points[gaps.argmax()]
        yield f"its point at x = {x:.10g}, y = {y:.10g}, z = {z:.10g} {_is_off(gaps.max(), realization)}"


def far_places(study: Study, realization: Realization) -> Iterator[str]:
    """A warning for each platform and polygon of the study that is far from the grid on the map."""
    (low, high), limits = _box(realization), study.constraints
    field, metres = shapely.box(low[0], low[1], high[0], high[1]), realization.deck.units.metres
    sites = {f"platforms[{site.name}]": (site.x, site.y) for site in study.platforms}
    if limits.platform:
        sites["constraints.platform"] = limits.platform.x, limits.platform.y
    for key, (x, y) in sites.items():
        if (gap := field.distance(shapely.Point(x, y))) * metres > _FAR_FOR_A_PLATFORM_METRES:
            yield f"{study.path}: {key}: x = {x:.10g}, y = {y:.10g} {_is_off(gap, realization)}"
    polygons = {"polygon": limits.polygon} | {f"no_go[{n}]": each for n, each in enumerate(limits.no_go, 1)}
    for key, corners in polygons.items():
        if corners and (gap := field.distance(shapely.Polygon(corners))) * metres > _FAR_FOR_A_WELL_METRES:
            yield f"{study.path}: constraints.{key}: the outline {_is_off(gap, realization)}"


def _box(realization: Realization) -> tuple[np.ndarray, np.ndarray]:
    boxes = realization.grid.boxes
    return boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)


def _is_off(gap: float, realization: Realization) -> str:
    low, high = _box(realization)
    return (
        f"is {gap:,.0f} {realization.deck.units.length} off the grid, whose active cells lie within x "
        f"{low[0]:.10g} to {high[0]:.10g} and y {low[1]:.10g} to {high[1]:.10g}. Check its coordinates."
    )
