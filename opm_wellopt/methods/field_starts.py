"""Starting points for a field, most of whose cells hold nothing to produce."""

import numpy as np
from scipy.spatial import KDTree

from ..variables.chain_rule import opportunity_map
from ..variables.objective import Objective
from .layouts import Layouts
from .walk import Randomness, Walk

_WORTH_DRILLING = 0.5
"""Of the columns where production pays, the share that a producer is moved to."""


def field_starts(objective: Objective, first: Walk, count: int) -> list[np.ndarray]:
    """The walk's start, the same with long slanted wells, and patterns with producers where it pays."""
    layouts = Layouts(objective, first, objective.rng(Randomness.LAYOUTS))
    slanted = layouts.slanted(first.start)
    own = [first.start, *([slanted] if count > 2 and not np.array_equal(slanted, first.start) else [])]
    patterns = layouts.starts(first.start, count - len(own) + 1)[1:]
    worth = opportunity_map(objective.problem.valuation, first.best) if first.best else None
    return own + [
        u if worth is None else _where_it_pays(objective, u, worth[1], first.start) for u in patterns
    ]


def _where_it_pays(objective: Objective, u: np.ndarray, worth: np.ndarray, anchor: np.ndarray) -> np.ndarray:
    """With each producer that would lose money moved to the nearest of the better columns."""
    space, u = objective.space, u.copy()
    for well in space.wells:
        axes, grid = space.indices(well, "x", "y"), space.grid(well)
        by_column = np.nan_to_num(worth[grid.columns]) if grid.columns.max() < len(worth) else np.zeros(0)
        if space.specs[well].injector or len(axes) < 2 or not (by_column > 0).any():
            continue
        columns = (grid.column_centres[:, :2] - space.low[axes]) / space.scale[axes]
        if by_column[KDTree(columns).query(u[axes])[1]] <= 0:
            better = columns[by_column >= np.quantile(by_column[by_column > 0], 1 - _WORTH_DRILLING)]
            u[axes] = better[KDTree(better).query(u[axes])[1]]
    return objective.repair(u, anchor)[0]
