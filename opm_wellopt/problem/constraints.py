"""Where wells may be drilled. Each rule has a margin, which a repair can follow back to zero."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

import numpy as np

from ..study import Study
from ..wells.approach import Wellhead
from ..wells.exact import crossed_cells
from ..wells.geometry import Geometry, dogleg_interval, in_full, wellhead_of
from ..wells.straight import StraightWell
from ..wells.trajectory import Trajectory
from .deck_wells import deck_segments
from .design import Design
from .drilling_limits import Limit, drilling_limits, shape_limits
from .polygons import checked_polygon, depth_inside, distance_outside
from .realizations import Realization
from .spacing import distances, gaps, pieces_of
from .well_spec import WellSpec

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
    """For a rule that holds for several parts of a well."""

    @property
    def words(self) -> str:
        """The broken rule, and by how much."""
        return f"{self.rule}, by {self.excess}" if self.excess else self.rule


class Constraints:
    """The study's [constraints] and [drilling], with the paths of the deck's wells that stay in place."""

    def __init__(self, study: Study, realizations: Sequence[Realization], specs: Sequence[WellSpec]) -> None:
        given = self._given = study.constraints
        self._realizations = realizations
        self._allowed = (
            checked_polygon(given.polygon, f"{study.path}: constraints.polygon") if given.polygon else None
        )
        self._no_go = [checked_polygon(points, f"{study.path}: constraints.no_go") for points in given.no_go]
        self._fixed = _fixed_wells(realizations, specs) if given.min_spacing else {}
        drilling, units = study.drilling, realizations[0].deck.units
        self._drilling, self._unit, self._interval = drilling, units.length, dogleg_interval(units.metres)
        self._of_well = lru_cache(maxsize=1024)(self._numbered_limits)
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
        spacing = self._given.min_spacing or 0.0
        for n in checked if spacing else ():
            others = [m for m in placed if m > n or m not in checked]
            for m, gap in zip(others, gaps(placed[n], [placed[m] for m in others], spacing), strict=True):
                first, second = sorted((n, m))
                rule = f"{specs[first].name} is closer to {specs[second].name} than min_spacing"
                found.append(Margin(rule, (first, second), gap - spacing, self._lacking(gap - spacing)))
        return found

    def broken(
        self, specs: Sequence[WellSpec], design: Design, only: Sequence[int] | None = None
    ) -> list[Margin]:
        """For each rule that is broken, its worst margin."""
        worst: dict[str, Margin] = {}
        for margin in self.margins(specs, design, only):
            if margin.value < (worst[margin.rule].value if margin.rule in worst else -_ROUND_OFF):
                worst[margin.rule] = margin
        return list(worst.values())

    def _numbered_limits(self, spec: WellSpec, geometry: Geometry) -> list[tuple[Limit, int]]:
        """Each with the count of those before it that have the same rule."""
        limits = [Limit(rule, value, self._lacking(value)) for rule, value in self._places(spec, geometry)]
        if self.limits_shapes:
            well, grid = in_full(geometry, self._interval), self._realizations[0].within(spec.layers)
            limits += [
                *drilling_limits(well, self._drilling, grid, self._unit),
                *shape_limits(well, spec, self._unit),
            ]
        parts: defaultdict[str, Iterator[int]] = defaultdict(count)
        return [(limit, next(parts[limit.rule])) for limit in limits]

    def _places(self, spec: WellSpec, geometry: Geometry) -> Iterator[tuple[str, float]]:
        """The margins of [constraints]. Only the spacing holds above the heel too."""
        given = self._given
        for line in self._lines(geometry) if self._allowed or self._no_go or given.platform else ():
            if self._allowed:
                yield "leaves the allowed polygon", depth_inside(self._allowed, line)
            for n, polygon in enumerate(self._no_go, 1):
                yield f"enters no_go polygon {n}", distance_outside(polygon, line)
            if platform := given.platform:
                away = np.linalg.norm(line[:, :2] - [platform.x, platform.y], axis=1).max()
                yield "is beyond the platform's reach", platform.reach - float(away)
        for name, pieces in self._fixed.items():
            gap = float(distances(pieces_of(geometry)[0], pieces).min())
            yield f"is closer to {name} than min_spacing", gap - (given.min_spacing or 0)
        if spec.layers and not spec.top_to_base:
            yield (
                f"crosses layers outside {list(spec.layers)}",
                -self._length_outside(spec, geometry, spec.layers),
            )
        # A well from top to base has the depth and length of wherever it goes.
        for name in (name for name in ("z", "length") if spec.top_to_base and name in spec.bounds):
            (low, high), value = spec.bounds[name], geometry.parameters[name]
            yield f"has its {name} outside its bounds", min(value - low, high - value)

    def _lines(self, geometry: Geometry) -> list[np.ndarray]:
        """The (n, 3) points from heel to toe, and those of each branch."""
        if isinstance(geometry, StraightWell):
            return [geometry.ends]
        holes = (geometry.lower, *geometry.bores[1:])
        return [hole.at(hole.every(geometry.step, only_bends=True)).points for hole in holes]

    def _lacking(self, margin: float) -> str:
        return f"{-margin:.4g} {self._unit}" if margin < 0 else ""

    def _length_outside(self, spec: WellSpec, geometry: Geometry, layers: tuple[int, int]) -> float:
        """The most that the well runs in other layers, in any realization."""
        longest = 0.0
        for realization in self._realizations:
            cells, lengths, _ = crossed_cells(realization.grid, spec.geometry_in(realization, geometry).path)
            k = realization.grid.ijk[cells, 2] + 1
            longest = max(longest, float(lengths[(k < layers[0]) | (k > layers[1])].sum()))
        return longest


def _split_platforms(specs: Sequence[WellSpec], design: Design) -> Iterator[Margin]:
    """A broken margin for each well whose wellhead is not that of the first well of its platform."""
    first: dict[str, Wellhead] = {}
    for n, head in enumerate(wellhead_of(well.geometry) for well in design):
        if head and head != (other := first.setdefault(head.platform, head)):
            away = math.hypot(head.x - other.x, head.y - other.y)
            yield Margin(f"{specs[n].name} does not start where {head.platform} is", (n,), -away)


def _fixed_wells(realizations: Sequence[Realization], specs: Sequence[WellSpec]) -> dict[str, np.ndarray]:
    """The (n, 2, 3) pieces of each deck well that is neither moved nor removed, from all realizations."""
    elsewhere = {spec.name for spec in specs if spec.movable or spec.start.geometry is None}
    pieces: dict[str, list[np.ndarray]] = {}
    for realization in realizations:
        for name, well in realization.wells.items():
            if name not in elsewhere and len(found := deck_segments(well, realization.grid)):
                pieces.setdefault(name, []).append(found)
    return {name: np.unique(np.concatenate(found), axis=0) for name, found in pieces.items()}
