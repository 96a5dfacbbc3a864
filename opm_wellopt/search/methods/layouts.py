"""Starting points far from the ones already tried, chosen without a simulation."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from ...problem.deck_wells import deck_segments
from ...wells.straight import top_to_base
from ..gradients import opportunity
from ..space import Space
from .context import Search, Walk


def ranks(values: np.ndarray) -> np.ndarray:
    """Between 0 and 1, so that measures of different kinds can be multiplied."""
    return np.searchsorted(np.sort(values), values, side="right") / len(values)


def distance(space: Space, u: np.ndarray, v: np.ndarray) -> float:
    """The largest difference in any variable, once wells that are alike have changed places to suit."""
    alike: dict[object, list[list[int]]] = {}
    for well in space.wells:
        slot, own = space.problem.wells[well], space.indices(well)
        kind = (
            slot.injector,
            slot.start.open_day,
            next((o.drilled_day for o in slot.origins.values()), None),
            slot.layers,
            slot.start.rate,
            slot.start.bhp,
            slot.free,
        )
        alike.setdefault(kind, []).append(own)
    largest = 0.0
    for wells in map(np.array, alike.values()):
        a, b = ((space.low + w * space.scale)[wells] / space.scale[wells[0]] for w in (u, v))
        gaps = np.abs(a[:, None] - b).max(axis=2)
        largest = max(largest, gaps[linear_sum_assignment(gaps**2)].max())
    return largest


class Layouts:
    """New places and shapes for the wells of a simulated design."""

    def __init__(self, search: Search, walk: Walk, rng: np.random.Generator) -> None:
        self._search, self._space, self._rng, self._u = search, search.space, rng, walk.best_u
        problem, trial = search.space.problem, walk.best
        self._slots, self._model = problem.wells, problem.realizations[0]
        self._movable = [well for well in self._space.wells if len(self._space.indices(well, "x", "y")) == 2]
        self._worth = opportunity(problem, trial) if trial else None

    def starts(self, first: np.ndarray, count: int) -> list[np.ndarray]:
        """`first`, and others up to `count`: patterns, for as long as they give something new."""
        chosen = [first]
        for n in range(count - 1):
            patterns = (self.pattern(n % 5 != 2) for _ in range(0 if n % 5 == 3 else 4))
            patterns = (self.slanted(u) if n % 4 == 0 else u for u in patterns)
            new = (u for u in patterns if min(distance(self._space, u, other) for other in chosen) > 2)
            chosen.append(self.scattered() if (u := next(new, None)) is None else u)
        return chosen

    def scattered(self) -> np.ndarray:
        """Everything at random, shapes too."""
        return self._search.repair(self._search.repair.random(self._rng), self._u)[0]

    def pattern(self, interleaved: bool) -> np.ndarray:
        """Each well in the middle of an equal share of the good rock that other wells leave: k-means."""
        if not self._movable:
            return self.scattered()
        grid, count = self._space.grid(self._movable[0]), len(self._movable)
        places, weights = grid.column_centres[:, :2], ranks(grid.column_kh) ** 0.5
        kinds = np.array([self._slots[well].injector for well in self._movable])
        if kinds.all() or not kinds.any():
            weights = weights * self._promise(self._movable[0]) ** 3
        fixed = self._other_wells(self._u, self._movable)
        centres = places[self._rng.choice(len(places), count, p=weights / weights.sum())]
        for _ in range(12):
            nearest = KDTree(np.concatenate([centres, fixed])).query(places)[1]
            for n in np.unique(nearest[nearest < count]):
                centres[n] = np.average(places[nearest == n], axis=0, weights=weights[nearest == n])

        def mixing(order: np.ndarray) -> float:
            gaps = np.linalg.norm(centres[order][:, None] - centres[order], axis=2)
            return float(gaps[kinds[:, None] == kinds].sum())

        order = max((self._rng.permutation(count) for _ in range(30 if interleaved else 1)), key=mixing)
        u = self._u.copy()
        for well, centre in zip(self._movable, centres[order], strict=True):
            columns = self._columns(well)
            u[self._space.indices(well, "x", "y")] = columns[
                KDTree(self._space.grid(well).column_centres[:, :2]).query(centre)[1]
            ]
        return self._search.repair(u, self._u)[0]

    def slanted(self, u: np.ndarray) -> np.ndarray:
        """Wells that may tilt, long and from top to base.

        A level or an upright well feels no gradient toward other shapes. This one feels it toward both.
        """
        space, design = self._space, list(self._space.design(u))
        for well in (well for well in space.wells if space.indices(well, "inclination")):
            path = design[well].geometry
            if path and (column := top_to_base(space.grid(well), path.x, path.y)):
                longest = max((space.variables[n].high for n in space.indices(well, "length")), default=0.0)
                length = max(path.length, (path.length + longest) / 2, min(column.length, longest))
                tilt = math.degrees(math.acos(min(column.length / length, 1.0)))
                path = replace(path, z=column.z, length=length, inclination=tilt)
                design[well] = replace(design[well], geometry=path)
        return self._search.repair(space.vector(tuple(design)), self._u)[0]

    def relocated(self) -> np.ndarray:
        """One well in a distant column, drawn by rock, room and the opportunity map."""
        if not self._movable:
            return self.scattered()
        well, u = int(self._rng.choice(self._movable)), self._u.copy()
        grid, axes, columns = self._space.grid(well), self._space.indices(well, "x", "y"), self._columns(well)
        room = KDTree(self._other_wells(u, [])).query(grid.column_centres[:, :2])[0]
        merit = (ranks(room) * ranks(grid.column_kh) * self._promise(well) ** 2) ** 3
        merit *= ((columns >= 0) & (columns <= self._space.upper[axes])).all(axis=1) + 1e-12
        u[axes] = columns[self._rng.choice(len(columns), p=merit / merit.sum())]
        return self._search.repair(u, self._u)[0]

    def _columns(self, well: int) -> np.ndarray:
        axes = self._space.indices(well, "x", "y")
        centres = self._space.grid(well).column_centres[:, :2]
        return (centres - self._space.low[axes]) / self._space.scale[axes]

    def _promise(self, well: int) -> np.ndarray:
        columns = self._space.grid(well).columns
        if self._worth is None:
            return np.ones(len(columns))
        return ranks(np.nan_to_num(self._worth[0 if self._slots[well].injector else 1, columns]))

    def _other_wells(self, u: np.ndarray, but: list[int]) -> np.ndarray:
        listed = {slot.name for slot in self._slots}
        pieces = [
            deck_segments(well, self._model.grid)
            for name, well in self._model.wells.items()
            if name not in listed
        ]
        points = [piece.mean(axis=(0, 1)) for piece in pieces if len(piece)]
        points += [
            plan.geometry.centre
            for n, plan in enumerate(self._space.design(u))
            if plan.geometry and n not in but
        ]
        return np.array(points).reshape(-1, 3)[:, :2]
