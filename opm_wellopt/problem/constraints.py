"""Where wells may be drilled. Each rule has a margin, which a repair can follow back to zero."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import InputError
from ..study import Study
from ..wells.exact import crossed_cells
from ..wells.straight import StraightWell
from .deck_wells import deck_segments
from .design import Design
from .realizations import Realization
from .well_spec import WellSpec

_ROUND_OFF = 1e-9
_SAMPLES = 9
"""Points along a well at which its depth inside a polygon is measured."""
_LEAST_BREACH = 1e-6
"""The margin of a well that only touches what it must not."""


@dataclass(frozen=True)
class Margin:
    """How far one or two wells are from breaking a rule, in the deck's length unit."""

    rule: str
    """The broken rule, in words. It also tells one margin from another."""
    wells: tuple[int, ...]
    value: float


class Constraints:
    """The study's [constraints], with the paths of the wells that stay where their decks have them."""

    def __init__(self, study: Study, realizations: Sequence[Realization], specs: Sequence[WellSpec]) -> None:
        given = self._given = study.constraints
        self._realizations = realizations
        self._allowed = (
            _polygon(given.polygon, f"{study.path}: constraints.polygon") if given.polygon else None
        )
        self._no_go = [_polygon(points, f"{study.path}: constraints.no_go") for points in given.no_go]
        self._fixed = _fixed_wells(realizations, specs) if given.min_spacing else {}

    def margins(
        self, specs: Sequence[WellSpec], design: Design, only: Sequence[int] | None = None
    ) -> list[Margin]:
        """The margins of the wells that the study places, or of `only` some of them."""
        placed = {n: well.geometry for n, well in enumerate(design) if well.geometry and specs[n].movable}
        checked = [n for n in placed if only is None or n in only]
        found = [
            Margin(f"{specs[n].name} {rule}", (n,), value)
            for n in checked
            for rule, value in self._of_well(specs[n], placed[n])
        ]
        if spacing := self._given.min_spacing:
            ends = {n: geometry.ends for n, geometry in placed.items()}
            for n in checked:
                others = [m for m in placed if m > n or m not in checked]
                gaps = distances(ends[n], np.array([ends[m] for m in others]).reshape(-1, 2, 3))
                for m, gap in zip(others, gaps.tolist(), strict=True):
                    first, second = sorted((n, m))
                    rule = f"{specs[first].name} is closer to {specs[second].name} than min_spacing"
                    found.append(Margin(rule, (first, second), gap - spacing))
        return found

    def broken(
        self, specs: Sequence[WellSpec], design: Design, only: Sequence[int] | None = None
    ) -> list[Margin]:
        """Those of the margins that are negative."""
        return [margin for margin in self.margins(specs, design, only) if margin.value < -_ROUND_OFF]

    def _of_well(self, spec: WellSpec, geometry: StraightWell) -> Iterator[tuple[str, float]]:
        ends, given = geometry.ends, self._given
        if self._allowed:
            yield "leaves the allowed polygon", _depth_inside(self._allowed, ends)
        for n, polygon in enumerate(self._no_go, 1):
            yield f"enters no_go polygon {n}", _distance_outside(polygon, ends)
        if platform := given.platform:
            away = np.linalg.norm(ends[:, :2] - [platform.x, platform.y], axis=1).max()
            yield "is beyond the platform's reach", platform.reach - float(away)
        for name, pieces in self._fixed.items():
            gap = float(distances(ends, pieces).min())
            yield f"is closer to {name} than min_spacing", gap - (given.min_spacing or 0)
        if spec.layers and not spec.top_to_base:
            yield (
                f"crosses layers outside {list(spec.layers)}",
                -self._length_outside(spec, geometry, spec.layers),
            )
        # A well from top to base has the depth and length of wherever it goes.
        for name in (name for name in ("z", "length") if spec.top_to_base and name in spec.bounds):
            (low, high), value = spec.bounds[name], getattr(geometry, name)
            yield f"has its {name} outside its bounds", min(value - low, high - value)

    def _length_outside(self, spec: WellSpec, geometry: StraightWell, layers: tuple[int, int]) -> float:
        """The most that the well runs in other layers, in any realization."""
        longest = 0.0
        for realization in self._realizations:
            cells, lengths, _ = crossed_cells(realization.grid, spec.geometry_in(realization, geometry).path)
            k = realization.grid.ijk[cells, 2] + 1
            longest = max(longest, float(lengths[(k < layers[0]) | (k > layers[1])].sum()))
        return longest


def _fixed_wells(realizations: Sequence[Realization], specs: Sequence[WellSpec]) -> dict[str, np.ndarray]:
    """The (n, 2, 3) pieces of each deck well that is neither moved nor removed, from all realizations."""
    elsewhere = {spec.name for spec in specs if spec.movable or spec.start.geometry is None}
    pieces: dict[str, list[np.ndarray]] = {}
    for realization in realizations:
        for name, well in realization.wells.items():
            if name not in elsewhere and len(found := deck_segments(well, realization.grid)):
                pieces.setdefault(name, []).append(found)
    return {name: np.unique(np.concatenate(found), axis=0) for name, found in pieces.items()}


def distances(segment: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The least distance from one segment to each of (n, 2, 3) others."""
    u, v, w = segment[1] - segment[0], others[:, 1] - others[:, 0], segment[0] - others[:, 0]
    uu, uv, vv, uw, vw = u @ u, v @ u, (v * v).sum(axis=1), w @ u, (v * w).sum(axis=1)
    skew = uu * vv - uv**2
    s = np.clip(np.divide(uv * vw - vv * uw, skew, out=np.zeros(len(v)), where=skew > 1e-12 * uu * vv), 0, 1)
    t = np.clip((uv * s + vw) / vv, 0, 1)
    s = np.clip((uv * t - uw) / uu, 0, 1)
    return np.linalg.norm(w + s[:, None] * u - t[:, None] * v, axis=1)


def _polygon(points: Sequence[tuple[float, float]], place: str) -> shapely.Polygon:
    polygon = shapely.Polygon(points)
    if not polygon.is_valid or polygon.area == 0:
        raise InputError(f"{place}: the outline crosses itself or has no area. List its corners in order.")
    return polygon


def _on_map(ends: np.ndarray) -> tuple[shapely.Geometry, np.ndarray]:
    vertical = np.allclose(ends[0, :2], ends[1, :2], rtol=0, atol=1e-9)
    shape = shapely.Point(ends[0, :2]) if vertical else shapely.LineString(ends[:, :2])
    return shape, shapely.points(np.linspace(ends[0, :2], ends[1, :2], _SAMPLES))


def _depth_inside(polygon: shapely.Polygon, ends: np.ndarray) -> float:
    shape, points = _on_map(ends)
    if polygon.covers(shape):
        return float(polygon.boundary.distance(shape))
    between_samples = shape.difference(polygon).length / (_SAMPLES - 1)
    return -max(float(shapely.distance(polygon, points).max()), between_samples, _LEAST_BREACH)


def _distance_outside(polygon: shapely.Polygon, ends: np.ndarray) -> float:
    shape, points = _on_map(ends)
    if not polygon.intersects(shape):
        return float(polygon.distance(shape))
    depths = shapely.distance(polygon.boundary, points) * shapely.contains(polygon, points)
    return -max(float(depths.max()), shape.intersection(polygon).length / (_SAMPLES - 1), _LEAST_BREACH)
