"""Starting designs for local searches: even patterns, random ones, and a design with one well relocated."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...evaluation.trials import Trial
from ...problem.wells.deck_wells import deck_segments
from ...variables.chain_rule import opportunity_map
from ...wells.geometry import straight_course, with_course
from ...wells.straight import top_to_base
from ..stage_run import StageRun
from .distances import is_apart

_PATTERNS_FOR_A_SLANTED_ONE = 4
"""Few, since most wells are best vertical or horizontal."""
_DRAWS_FOR_A_START = 4
"""A start is drawn up to so many times, to find one that is far from the others."""
_STARTS_TO_COMPARE = 50
"""A new start is compared with no more of the latest, so that the work is linear in their number."""
_K_MEANS_ROUNDS, _ORDERS_TO_TRY = 12, 30
"""Enough for an even pattern, and for an assignment of wells to it that interleaves their kinds."""


def random_starts(run: StageRun, count: int) -> list[np.ndarray]:
    """The best vector so far, and drillable ones far from it and from each other: `count` in all."""
    rng, starts = run.rng("starts"), [run.start]
    for _ in range(count - 1):
        draws = [run.repair(run.repair.random(rng), starts[0])[0] for _ in range(_DRAWS_FOR_A_START)]
        others = np.array(starts[-_STARTS_TO_COMPARE:])
        starts.append(max(draws, key=lambda u: np.linalg.norm(u - others, axis=1).min()))
    return starts


def ranks(values: np.ndarray) -> np.ndarray:
    """Each value's rank between 0 and 1, so that measures of different kinds can be multiplied."""
    return np.searchsorted(np.sort(values), values, side="right") / len(values)


class Layouts:
    """New places and shapes for the wells of the vector `u`. Each is a drillable vector."""

    def __init__(self, run: StageRun, u: np.ndarray, trial: Trial | None, rng: np.random.Generator) -> None:
        """The opportunity map of `trial`, if it has one, says which columns are promising."""
        self._space, self._repair, self._rng, self._u = run.space, run.repair, rng, u
        self._realization, self._is_a_field = run.problem.realizations[0], run.stage.is_coarse
        self._movable = [well for well in self._space.wells if len(self._space.indices(well, "x", "y")) == 2]
        self._opportunity = opportunity_map(run.problem.valuation, trial) if trial else None

    def starts(self, count: int) -> list[np.ndarray]:
        """`u`, the same with long slanted wells, and patterns that differ from each other: `count` in all."""
        chosen = [self._u]
        if count > 2 and is_apart(self._space, slanted := self.slanted(self._u), chosen):
            chosen.append(slanted)
        for n in range(count - len(chosen)):
            u = self.pattern() if n % _PATTERNS_FOR_A_SLANTED_ONE else self.slanted(self.pattern())
            chosen.append(u if is_apart(self._space, u, chosen[-_STARTS_TO_COMPARE:]) else self.scattered())
        return chosen

    def scattered(self) -> np.ndarray:
        """Everything at random, shapes too."""
        return self._repair(self._repair.random(self._rng), self._u)[0]

    def pattern(self) -> np.ndarray:
        """Each well in the middle of an equal share of the good reservoir that other wells leave."""
        if not self._movable:
            return self.scattered()
        injects = np.array([self._space.specs[well].injector for well in self._movable])
        centres = self._even_centres(are_alike=len(set(injects)) == 1)

        def spread_of_like_wells(order: np.ndarray) -> float:
            gaps = np.linalg.norm(centres[order][:, None] - centres[order], axis=2)
            return float(gaps[injects[:, None] == injects].sum())

        orders = (self._rng.permutation(len(centres)) for _ in range(_ORDERS_TO_TRY))
        u = self._u.copy()
        for well, centre in zip(self._movable, centres[max(orders, key=spread_of_like_wells)], strict=True):
            nearest = KDTree(self._space.grid(well).column_centres[:, :2]).query(centre)[1]
            u[self._space.indices(well, "x", "y")] = self._columns(well)[self._paying_column(well, nearest)]
        return self._repair(u, self._u)[0]

    def slanted(self, u: np.ndarray) -> np.ndarray:
        """With the wells that may tilt made long, and running from top to base.

        A horizontal or a vertical well feels no gradient toward other shapes. This one feels it toward both.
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
        """With one well in a distant column, drawn by free space, kh and above all the opportunity map."""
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

    def _paying_column(self, well: int, column: int) -> int:
        """That column or, for a producer that would lose money there, the nearest of the better half.

        This is only for fields, most of whose columns hold nothing to produce. On a small model it makes
        the patterns uneven for no gain.
        """
        if not self._is_a_field or self._opportunity is None or self._space.specs[well].injector:
            return column
        grid = self._space.grid(well)
        gains = np.nan_to_num(self._opportunity[1, grid.columns])
        if gains[column] > 0 or gains.max() <= 0:
            return column
        better, places = np.flatnonzero(gains >= np.median(gains[gains > 0])), grid.column_centres[:, :2]
        return better[KDTree(places[better]).query(places[column])[1]]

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
        if self._opportunity is None:
            return np.ones(len(columns))
        return ranks(np.nan_to_num(self._opportunity[0 if self._space.specs[well].injector else 1, columns]))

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
