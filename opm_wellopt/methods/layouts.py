"""Starting points far from the ones already tried, chosen without a simulation."""

import math
from collections import deque
from dataclasses import replace
from itertools import cycle, islice

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from ..problem.deck_wells import deck_segments
from ..variables.chain_rule import opportunity_map
from ..variables.objective import Objective
from ..variables.space import Space
from ..wells.geometry import straight_course, with_course
from ..wells.straight import top_to_base
from .walk import STARTS_TO_COMPARE, Walk, ranks

_KINDS_OF_START = ("interleaved", "interleaved", "unordered", "scattered", "interleaved")
"""In turn. Most are even patterns with injectors among the producers; the others guard against that guess."""
_SLANTED = (True, False, False, False)
"""In turn: whether a pattern's wells slant from top to base."""
_TRIES_FOR_A_NEW_PATTERN = 4
_NEW_PATTERN = 2.0
"""In cells: how far a well must be from its place in every earlier start."""
_K_MEANS_ROUNDS = 12
_ORDERS_TO_TRY = 30
_SAME_PLACE = 3.0
"""In cells. Walks that end closer than this have found the same maximum."""


class _Places:
    """Vectors, to ask whether another is near any of them once wells that are alike have changed places."""

    def __init__(self, space: Space, near: float) -> None:
        self._space, self._near, self._groups = space, near, _alike_wells(space)
        self._places: deque[list[np.ndarray]] = deque(maxlen=STARTS_TO_COMPARE)
        self._sorted: np.ndarray | None = None

    def add(self, u: np.ndarray) -> None:
        self._places.append(places := _in_cells(self._space, self._groups, u))
        row = self._in_order(places)[None]
        rows = row if self._sorted is None else np.concatenate([self._sorted, row])
        self._sorted = rows[-STARTS_TO_COMPARE:]

    def is_new(self, u: np.ndarray) -> bool:
        if self._sorted is None:
            return True
        places = _in_cells(self._space, self._groups, u)
        # No pairing of wells is closer than that of sorted values, which rules most vectors out at once.
        least = np.abs(self._sorted - self._in_order(places)).max(axis=1, initial=0.0)
        close = np.flatnonzero(least <= self._near)
        return all(_largest_gap(places, self._places[n]) > self._near for n in close)

    @staticmethod
    def _in_order(places: list[np.ndarray]) -> np.ndarray:
        return np.concatenate([np.zeros(0), *(np.sort(group, axis=0).ravel() for group in places)])


def distance(space: Space, u: np.ndarray, v: np.ndarray) -> float:
    """The largest difference in any variable, once wells that are alike have changed places to suit."""
    groups = _alike_wells(space)
    return _largest_gap(_in_cells(space, groups, u), _in_cells(space, groups, v))


def _alike_wells(space: Space) -> list[np.ndarray]:
    """For each group of wells that could change places, their variables' indices as (wells, variables)."""
    alike: dict[object, list[list[int]]] = {}
    for well in space.wells:
        spec = space.specs[well]
        base, own = space.base[well], space.indices(well)
        opens = base.open_day, [origin.drilled_day for origin in spec.origins.values()][:1]
        kind = spec.injector, str(opens), spec.layers, spec.start.rate, spec.start.bhp, base.controls[1:]
        labels = tuple(space.variables[n].label for n in own)
        alike.setdefault((kind, labels), []).append(own)
    return [np.array(wells) for wells in alike.values()]


def _in_cells(space: Space, groups: list[np.ndarray], u: np.ndarray) -> list[np.ndarray]:
    return [(space.low + u * space.scale)[wells] / space.scale[wells[0]] for wells in groups]


def _largest_gap(places: list[np.ndarray], others: list[np.ndarray]) -> float:
    largest = 0.0
    for first, second in zip(places, others, strict=True):
        gaps = np.abs(first[:, None] - second).max(axis=2)
        largest = max(largest, gaps[linear_sum_assignment(gaps**2)].max())
    return largest


def leading_walks(space: Space, walks: list[Walk], count: int, one_for_a_start: bool = False) -> list[Walk]:
    """Up to `count` of the best walks that ended in different places, best first."""

    def is_apart(walk: Walk, other: Walk) -> bool:
        is_retraced = one_for_a_start and walk.start is other.start
        return not is_retraced and distance(space, walk.best_u, other.best_u) > _SAME_PLACE

    chosen: list[Walk] = []
    for walk in sorted(walks, key=lambda walk: -walk.best_score):
        if len(chosen) < count and all(is_apart(walk, other) for other in chosen):
            chosen.append(walk)
    return chosen


class Layouts:
    """New places and shapes for the wells of a walk's best design. Each is a drillable vector."""

    def __init__(self, objective: Objective, walk: Walk, rng: np.random.Generator) -> None:
        self._space, self._repair, self._rng, self._u = objective.space, objective.repair, rng, walk.best_u
        self._realization = objective.problem.realizations[0]
        self._movable = [well for well in self._space.wells if len(self._space.indices(well, "x", "y")) == 2]
        self._worth = opportunity_map(objective.problem.valuation, walk.best) if walk.best else None

    def starts(self, first: np.ndarray, count: int) -> list[np.ndarray]:
        """`first`, and others up to `count`: patterns, for as long as they give something new."""
        chosen, taken = [first], _Places(self._space, _NEW_PATTERN)
        for kind, is_slanted in islice(zip(cycle(_KINDS_OF_START), cycle(_SLANTED)), count - 1):
            taken.add(chosen[-1])
            for _ in range(0 if kind == "scattered" else _TRIES_FOR_A_NEW_PATTERN):
                u = self.pattern(interleaved=kind == "interleaved")
                u = self.slanted(u) if is_slanted else u
                if taken.is_new(u):
                    break
            else:
                u = self.scattered()
            chosen.append(u)
        return chosen

    def scattered(self) -> np.ndarray:
        """Everything at random, shapes too."""
        return self._repair(self._repair.random(self._rng), self._u)[0]

    def pattern(self, interleaved: bool) -> np.ndarray:
        """Each well in the middle of an equal share of the good rock that other wells leave."""
        if not self._movable:
            return self.scattered()
        injects = np.array([self._space.specs[well].injector for well in self._movable])
        centres = self._even_centres(are_alike=len(set(injects)) == 1)

        def spread_of_like_wells(order: np.ndarray) -> float:
            gaps = np.linalg.norm(centres[order][:, None] - centres[order], axis=2)
            return float(gaps[injects[:, None] == injects].sum())

        orders = (self._rng.permutation(len(centres)) for _ in range(_ORDERS_TO_TRY if interleaved else 1))
        u = self._u.copy()
        for well, centre in zip(self._movable, centres[max(orders, key=spread_of_like_wells)], strict=True):
            nearest = KDTree(self._space.grid(well).column_centres[:, :2]).query(centre)[1]
            u[self._space.indices(well, "x", "y")] = self._columns(well)[nearest]
        return self._repair(u, self._u)[0]

    def slanted(self, u: np.ndarray) -> np.ndarray:
        """With the wells that may tilt made long, and running from top to base.

        A level or an upright well feels no gradient toward other shapes. This one feels it toward both.
        """
        space, design = self._space, list(self._space.design(u))
        for well in (well for well in space.wells if space.indices(well, "inclination")):
            whole, geometry = design[well].geometry, straight_course(design[well].geometry)
            if whole and geometry and (column := top_to_base(space.grid(well), geometry.x, geometry.y)):
                longest = max((space.variables[n].high for n in space.indices(well, "length")), default=0.0)
                length = max(geometry.length, (geometry.length + longest) / 2, min(column.length, longest))
                tilt = math.degrees(math.acos(min(column.length / length, 1.0)))
                geometry = replace(geometry, z=column.z, length=length, inclination=tilt)
                design[well] = replace(design[well], geometry=with_course(whole, geometry))
        return self._repair(space.vector(tuple(design)), self._u)[0]

    def relocated(self) -> np.ndarray:
        """With one well in a distant column, drawn by room, rock and above all the opportunity map."""
        if not self._movable:
            return self.scattered()
        well, u = int(self._rng.choice(self._movable)), self._u.copy()
        grid, axes, columns = self._space.grid(well), self._space.indices(well, "x", "y"), self._columns(well)
        others = self._other_wells(u, [])
        room = KDTree(others).query(grid.column_centres[:, :2])[0] if len(others) else np.ones(len(columns))
        # Cubed, so that most draws come from the best tenth.
        chances = (ranks(room) * ranks(grid.column_kh) * self._promise(well) ** 2) ** 3
        chances *= ((columns >= 0) & (columns <= self._space.upper[axes])).all(axis=1) + 1e-12
        u[axes] = columns[self._rng.choice(len(columns), p=chances / chances.sum())]
        return self._repair(u, self._u)[0]

    def _even_centres(self, are_alike: bool) -> np.ndarray:
        """A place on the map for each movable well, as (n, 2), by k-means over the columns."""
        grid, count = self._space.grid(self._movable[0]), len(self._movable)
        places, weights = grid.column_centres[:, :2], ranks(grid.column_kh) ** 0.5
        if are_alike:  # injectors and producers want different columns, so the map cannot serve a mix
            weights = weights * self._promise(self._movable[0]) ** 3
        fixed = self._other_wells(self._u, self._movable)
        centres = places[self._rng.choice(len(places), count, p=weights / weights.sum())]
        for _ in range(_K_MEANS_ROUNDS):
            nearest = KDTree(np.concatenate([centres, fixed])).query(places)[1]
            for n in np.unique(nearest[nearest < count]):
                centres[n] = np.average(places[nearest == n], axis=0, weights=weights[nearest == n])
        return centres

    def _columns(self, well: int) -> np.ndarray:
        """The well's two variables for each column's centre."""
        axes = self._space.indices(well, "x", "y")
        centres = self._space.grid(well).column_centres[:, :2]
        return (centres - self._space.low[axes]) / self._space.scale[axes]

    def _promise(self, well: int) -> np.ndarray:
        """Each column's rank on the opportunity map for this kind of well."""
        columns = self._space.grid(well).columns
        if self._worth is None:
            return np.ones(len(columns))
        return ranks(np.nan_to_num(self._worth[0 if self._space.specs[well].injector else 1, columns]))

    def _other_wells(self, u: np.ndarray, but: list[int]) -> np.ndarray:
        """The places on the map, as (n, 2), of the deck's wells and of the design's other than `but`."""
        listed, realization = {spec.name for spec in self._space.specs}, self._realization
        paths = [
            deck_segments(well, realization.grid)
            for name, well in realization.wells.items()
            if name not in listed
        ]
        points = [path.mean(axis=(0, 1)) for path in paths if len(path)]
        points += [
            w.geometry.centre for n, w in enumerate(self._space.design(u)) if w.geometry and n not in but
        ]
        return np.array(points).reshape(-1, 3)[:, :2]
