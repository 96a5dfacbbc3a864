"""How far a well is inside or outside a polygon on the map."""

from collections.abc import Sequence

import numpy as np
import shapely

from ...errors import InputError

_SAMPLES = 9
"""Points along a well at which its depth inside a polygon is measured."""
_LEAST_BREACH = 1e-6
"""The least violation that is reported, for a well that only touches a boundary."""


def checked_polygon(points: Sequence[tuple[float, float]], place: str) -> shapely.Polygon:
    """The polygon with these corners. Raises InputError, naming `place`, if it is no simple outline."""
    polygon = shapely.Polygon(points)
    if not polygon.is_valid or polygon.area == 0:
        raise InputError(f"{place}: the outline crosses itself or has no area. List its corners in order.")
    return polygon


def _on_map(line: np.ndarray) -> tuple[shapely.Geometry, np.ndarray]:
    vertical = np.allclose(line[:, :2], line[0, :2], rtol=0, atol=1e-9)
    shape = shapely.Point(line[0, :2]) if vertical else shapely.LineString(line[:, :2])
    return shape, shapely.points(
        np.linspace(line[0, :2], line[1, :2], _SAMPLES) if len(line) == 2 else line[:, :2]
    )


def depth_inside(polygon: shapely.Polygon, line: np.ndarray) -> float:
    """How far the line through (n, 3) points keeps inside the polygon. Negative if it leaves it."""
    shape, points = _on_map(line)
    if polygon.covers(shape):
        return float(polygon.boundary.distance(shape))
    between_samples = shape.difference(polygon).length / (_SAMPLES - 1)
    return -max(float(shapely.distance(polygon, points).max()), between_samples, _LEAST_BREACH)


def distance_outside(polygon: shapely.Polygon, line: np.ndarray) -> float:
    """How far it keeps outside the polygon. Negative if it touches it."""
    shape, points = _on_map(line)
    if not polygon.intersects(shape):
        return float(polygon.distance(shape))
    depths = shapely.distance(polygon.boundary, points) * shapely.contains(polygon, points)
    return -max(float(depths.max()), shape.intersection(polygon).length / (_SAMPLES - 1), _LEAST_BREACH)
