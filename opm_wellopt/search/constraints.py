"""What makes a design drillable. Each rule has a margin in length units, negative where it is broken."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import InputError
from ..study import Study
from ..wells.exact import crossed_cells
from ..wells.trajectory import Trajectory
from .design import Design, Slot
from .existing import deck_segments
from .model import Model


@dataclass(frozen=True)
class Margin:
    rule: str
    """The broken rule, in words. It also tells one margin from another."""
    wells: tuple[int, ...]
    value: float


class Rules:
    def __init__(self, study: Study, models: Sequence[Model], slots: Sequence[Slot]) -> None:
        self._given, self._models = study.constraints, models
        polygon = study.constraints.polygon
        self._allowed = _polygon(polygon, f"{study.path}: constraints.polygon") if polygon else None
        self._no_go = [
            _polygon(points, f"{study.path}: constraints.no_go") for points in study.constraints.no_go
        ]
        listed = {slot.name for slot in slots}
        others = {name: well for name, well in models[0].wells.items() if name not in listed}
        still = {slot.name: models[0].wells[slot.name] for slot in slots if slot.in_deck and not slot.allowed}
        still = {slot.name: still[slot.name] for slot in slots if slot.name in still and slot.start.path}
        paths = {name: deck_segments(well, models[0].grid) for name, well in (others | still).items()}
        self._fixed = {name: path for name, path in paths.items() if len(path) and self._given.min_spacing}

    def margins(
        self, slots: Sequence[Slot], design: Design, only: Sequence[int] | None = None
    ) -> list[Margin]:
        """For the wells that the study places, or for `only` some of them."""
        placed = {n: plan.path for n, plan in enumerate(design) if plan.path and slots[n].allowed}
        checked = [n for n in placed if only is None or n in only]
        found = [
            Margin(f"{slots[n].name} {rule}", (n,), value)
            for n in checked
            for rule, value in self.of_well(slots[n], placed[n])
        ]
        if spacing := self._given.min_spacing:
            ends = {n: path.ends for n, path in placed.items()}
            for n in checked:
                others = [m for m in placed if m > n or m not in checked]
                gaps = distances(ends[n], np.array([ends[m] for m in others]).reshape(-1, 2, 3))
                for m, gap in zip(others, gaps.tolist(), strict=True):
                    a, b = sorted((n, m))
                    rule = f"{slots[a].name} is closer to {slots[b].name} than min_spacing"
                    found.append(Margin(rule, (a, b), gap - spacing))
        return found

    def broken(
        self, slots: Sequence[Slot], design: Design, only: Sequence[int] | None = None
    ) -> list[Margin]:
        return [margin for margin in self.margins(slots, design, only) if margin.value < -1e-9]

    def of_well(self, slot: Slot, path: Trajectory) -> Iterator[tuple[str, float]]:
        ends, given = path.ends, self._given
        if self._allowed:
            yield "leaves the allowed polygon", _depth_inside(self._allowed, ends)
        for n, polygon in enumerate(self._no_go, 1):
            yield f"enters no_go polygon {n}", _distance_outside(polygon, ends)
        if platform := given.platform:
            away = np.linalg.norm(ends[:, :2] - [platform.x, platform.y], axis=1).max()
            yield "is beyond the platform's reach", platform.reach - float(away)
        for name, pieces in self._fixed.items():
            yield (
                f"is closer to {name} than min_spacing",
                float(distances(ends, pieces).min()) - (given.min_spacing or 0),
            )
        if slot.layers and not slot.top_to_base:
            beyond = 0.0
            for model in self._models:
                cells, lengths = crossed_cells(model.grid, path)
                k = model.grid.ijk[cells, 2] + 1
                beyond = max(beyond, lengths[(k < slot.layers[0]) | (k > slot.layers[1])].sum())
            yield f"crosses layers outside {list(slot.layers)}", -float(beyond)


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
    return shape, shapely.points(np.linspace(ends[0, :2], ends[1, :2], 9))


def _depth_inside(polygon: shapely.Polygon, ends: np.ndarray) -> float:
    shape, points = _on_map(ends)
    if polygon.covers(shape):
        return float(polygon.boundary.distance(shape))
    return -max(float(shapely.distance(polygon, points).max()), shape.difference(polygon).length / 8, 1e-6)


def _distance_outside(polygon: shapely.Polygon, ends: np.ndarray) -> float:
    shape, points = _on_map(ends)
    if not polygon.intersects(shape):
        return float(polygon.distance(shape))
    depths = shapely.distance(polygon.boundary, points) * shapely.contains(polygon, points)
    return -max(float(depths.max()), shape.intersection(polygon).length / 8, 1e-6)
