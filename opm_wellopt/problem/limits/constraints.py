"""The constraints on where wells are drilled. Each has a margin, which is negative if it is broken."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

import numpy as np

from ...study import Study
from ...wells.approach import Wellhead
from ...wells.exact import crossed_cells
from ...wells.geometry import Geometry, dogleg_interval, in_full, wellhead_of
from ...wells.trajectory import Trajectory
from ..design import Design
from ..loading.realizations import Realization
from ..wells.as_drilled import drilled_wells
from ..wells.deck_wells import wellbore_segments
from ..wells.drilled_paths import DrilledPath, drilled_path
from ..wells.well_spec import WellSpec
from .drilling_limits import Limit, drilling_limits, shape_limits, standoff_limits
from .polygons import checked_polygon, depth_inside, distance_outside
from .spacing import distances, gap_to_parent, gaps

_ROUND_OFF = 1e-9


@dataclass(frozen=True)
class Margin:
    """How far one or two wells are from breaking a rule, in the deck's length unit."""

    rule: str
    """The broken rule, in words. With `part`, it also tells one margin from another."""
    wells: tuple[int, ...]
    value: float
    excess: str = ""
    """By how much the rule is broken, with its unit."""
    part: int = 0
    """Which part of the well this margin is for, if the rule has one for each part."""

    @property
    def words(self) -> str:
        """The broken rule, and by how much."""
        return f"{self.rule}, by {self.excess}" if self.excess else self.rule


class Constraints:
    """The study's [constraints] and [drilling], which hold for the wells as drilled in every realization."""

    def __init__(self, study: Study, realizations: Sequence[Realization], specs: Sequence[WellSpec]) -> None:
        """`realizations` are those that the search sees, and `specs` the wells that the study lists."""
        given = self._given = study.constraints
        self._realizations = _with_distinct_wellbores(realizations, specs)
        self._allowed = (
            checked_polygon(given.polygon, f"{study.path}: constraints.polygon") if given.polygon else None
        )
        self._no_go = [checked_polygon(points, f"{study.path}: constraints.no_go") for points in given.no_go]
        self._unlisted = _unlisted_wells(realizations, specs) if given.min_spacing else {}
        drilling, units = study.drilling, realizations[0].deck.units
        self._drilling, self._unit, self._interval = drilling, units.length, dogleg_interval(units.metres)
        self._of_well = lru_cache(maxsize=1024)(self._worst_limits)
        self._of_path = lru_cache(maxsize=len(self._realizations))(self._path_limits)
        self.limits_shapes = any(isinstance(spec.start.geometry, Trajectory) for spec in specs) or any(
            (drilling.max_inclination, drilling.max_md, drilling.standoff)
        )
        """Whether any limit is on a well's shape, and not only on its place."""

    def margins(
        self, specs: Sequence[WellSpec], design: Design, only: Sequence[int] | None = None
    ) -> list[Margin]:
        """The margins of the wells that the study places, or of `only` some of them."""
        placed = {n: well.geometry for n, well in enumerate(design) if well.geometry and specs[n].movable}
        checked = [n for n in placed if only is None or n in only]
        found = [
            Margin(f"{specs[n].name} {limit.rule}", (n,), limit.margin, limit.excess, part)
            for n in checked
            for limit, part in self._of_well(specs[n], placed[n])
        ]
        found += _split_platforms(specs, design) if self.limits_shapes else []
        return found + (self._spacings(specs, design, checked) if self._given.min_spacing else [])

    def broken(
        self, specs: Sequence[WellSpec], design: Design, only: Sequence[int] | None = None
    ) -> list[Margin]:
        """For each rule that is broken, its worst margin."""
        worst: dict[str, Margin] = {}
        for margin in self.margins(specs, design, only):
            if margin.value < (worst[margin.rule].value if margin.rule in worst else -_ROUND_OFF):
                worst[margin.rule] = margin
        return list(worst.values())

    def _spacings(self, specs: Sequence[WellSpec], design: Design, checked: list[int]) -> list[Margin]:
        """The margins of the `checked` wells to the study's other wells, those that are shut included."""
        spacing, is_checked = self._given.min_spacing or 0.0, set(checked)
        nearest: dict[tuple[int, int], float] = {}
        for realization in self._realizations:
            paths = {n: well.path for n, well in drilled_wells(specs, design, realization).items()}
            for n in checked:
                others = [m for m in paths if m > n or m not in is_checked]
                for m, gap in zip(others, gaps(paths[n], [paths[m] for m in others], spacing), strict=True):
                    for track, parent in ((n, m), (m, n)):
                        if specs[track].parent == specs[parent].name:  # one that is plugged drains nothing
                            is_kept = specs[track].keeps_parent
                            gap = gap_to_parent(paths[track], paths[parent]) if is_kept else spacing
                    nearest[n, m] = min(gap, nearest.get((n, m), math.inf))
        margins = []
        for (n, m), gap in nearest.items():
            wells = tuple(sorted((n, m))) if specs[m].movable else (n,)
            first, second = wells if specs[m].movable else (n, m)
            rule = f"{specs[first].name} is closer to {specs[second].name} than min_spacing"
            margins.append(Margin(rule, wells, gap - spacing, self._lacking(gap - spacing)))
        return margins

    def _worst_limits(self, spec: WellSpec, geometry: Geometry) -> list[tuple[Limit, int]]:
        """Each limit in the realization where its margin is least, with its `Margin.part`."""
        worst: dict[tuple[str, int], Limit] = {}
        for realization in self._realizations:
            parts: defaultdict[str, Iterator[int]] = defaultdict(count)
            for limit in self._limits(spec, geometry, realization):
                key = limit.rule, next(parts[limit.rule])
                if key not in worst or limit.margin < worst[key].margin:
                    where = "" if realization is self._realizations[0] else f" in {realization.label}"
                    worst[key] = limit._replace(excess=limit.excess and limit.excess + where)
        return [(limit, part) for (_, part), limit in worst.items()]

    def _limits(self, spec: WellSpec, geometry: Geometry, realization: Realization) -> Iterator[Limit]:
        path, is_first = drilled_path(spec, geometry, realization), realization is self._realizations[0]
        yield from self._of_path(path)
        if spec.layers and not spec.top_to_base:
            outside = _length_outside(spec.layers, path.geometry, realization)
            yield self._limit(f"crosses layers outside {list(spec.layers)}", -outside)
        if standoff := self._drilling.standoff:
            yield from standoff_limits(path, standoff, realization.within(spec.layers), self._unit)
        # Bounds are on the parameters that the search varies, which are those of the first realization.
        if is_first and spec.top_to_base:
            for name in (name for name in ("z", "length") if name in spec.bounds):
                (low, high), value = spec.bounds[name], geometry.parameters[name]
                yield self._limit(f"has its {name} outside its bounds", min(value - low, high - value))
        if is_first and self.limits_shapes:
            yield from shape_limits(in_full(geometry, self._interval), spec, self._unit)

    def _path_limits(self, path: DrilledPath) -> list[Limit]:
        """The limits that need nothing but the path."""
        limits = [self._limit(rule, margin) for rule, margin in self._places(path)]
        return limits + (
            list(drilling_limits(path, self._drilling, self._unit)) if self.limits_shapes else []
        )

    def _places(self, path: DrilledPath) -> Iterator[tuple[str, float]]:
        """The margins of [constraints]. Only the spacing holds above the heel too."""
        given = self._given
        for line in path.lines:
            if self._allowed:
                yield "leaves the allowed polygon", depth_inside(self._allowed, line)
            for n, polygon in enumerate(self._no_go, 1):
                yield f"enters no_go polygon {n}", distance_outside(polygon, line)
            if platform := given.platform:
                away = np.linalg.norm(line[:, :2] - [platform.x, platform.y], axis=1).max()
                yield "is beyond the platform's reach", platform.reach - float(away)
        for name, segments in self._unlisted.items():
            gap = float(distances(path.segments, segments).min())
            yield f"is closer to {name} than min_spacing", gap - (given.min_spacing or 0)

    def _limit(self, rule: str, margin: float) -> Limit:
        return Limit(rule, margin, self._lacking(margin))

    def _lacking(self, margin: float) -> str:
        return f"{-margin:.4g} {self._unit}" if margin < 0 else ""


def _length_outside(layers: tuple[int, int], geometry: Geometry, realization: Realization) -> float:
    """How far the well runs in other layers than these."""
    cells, lengths, _ = crossed_cells(realization.grid, geometry.path)
    k = realization.grid.ijk[cells, 2] + 1
    return float(lengths[(k < layers[0]) | (k > layers[1])].sum())


def _split_platforms(specs: Sequence[WellSpec], design: Design) -> Iterator[Margin]:
    """A broken margin for each well whose wellhead is not that of the first well of its platform."""
    first: dict[str, Wellhead] = {}
    for n, head in enumerate(wellhead_of(well.geometry) for well in design):
        if head and head != (other := first.setdefault(head.platform, head)):
            away = math.hypot(head.x - other.x, head.y - other.y)
            yield Margin(f"{specs[n].name} does not start where {head.platform} is", (n,), -away)


def _unlisted_wells(realizations: Sequence[Realization], specs: Sequence[WellSpec]) -> dict[str, np.ndarray]:
    """The (n, 2, 3) segments of each deck well that the study does not list, from all realizations."""
    listed = {spec.name for spec in specs}
    segments: dict[str, list[np.ndarray]] = {}
    for realization in realizations:
        for name, well in realization.wells.items():
            if name not in listed and len(found := wellbore_segments(well, realization.grid)):
                segments.setdefault(name, []).append(found)
    return {name: np.unique(np.concatenate(found), axis=0) for name, found in segments.items()}


def _with_distinct_wellbores(
    realizations: Sequence[Realization], specs: Sequence[WellSpec]
) -> list[Realization]:
    """One realization for each group in which any design has the same wellbores and open intervals.

    Realizations that differ only in their properties form one group, so their constraints are checked once.
    """
    distinct: dict[tuple[object, ...], Realization] = {}
    for each in realizations:
        arrays = [each.grid.ijk, each.grid.corners, *(s.perforated[each] for s in specs if s.perforated)]
        digests = [hashlib.sha256(array.tobytes()).digest() for array in arrays]
        origins = [spec.origins[each] for spec in specs if spec.in_deck]
        in_deck = [(o.is_sunk, o.geometry, o.cells, o.path.open_intervals) for o in origins]
        distinct.setdefault((*digests, *in_deck), each)
    return list(distinct.values())
