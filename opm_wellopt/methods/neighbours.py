"""A real well feels no gradient across a cell, so single wells try the cells around them."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..evaluation.trials import Trial
from ..problem.connections import real_connections
from ..variables.chain_rule import opportunity_map
from ..variables.objective import Objective
from .walk import Walk, ranks

_MOST_MOVES = 8
"""As many as one well has neighbours."""
_MOVES_AT_ONCE = 2

Promise = tuple[float, float]
"""The share of NPV that a move gains by its productivity alone, and then its rank on the opportunity map.
A well that holds its rate gains nothing by the first, and goes by the second."""


def step_to_neighbours(objective: Objective, walk: Walk) -> None:
    """Try the most promising steps of one cell from the walk's best design. It keeps those that pay."""
    if walk.best is None:
        return
    u, trial = walk.best_u, walk.best
    moves = sorted(_moves(objective, u, trial), key=lambda move: move[0], reverse=True)[:_MOST_MOVES]
    trying = Walk(objective, trial.fidelity, u)
    for n in range(0, len(moves), _MOVES_AT_ONCE):
        # Each move builds on those that paid, and may be one of the same well.
        batch = [np.where(moved != u, moved, walk.best_u) for _, moved in moves[n : n + _MOVES_AT_ONCE]]
        for visited in trying.visit(batch):
            walk.offer(*visited)


def _moves(objective: Objective, u: np.ndarray, trial: Trial) -> Iterator[tuple[Promise, np.ndarray]]:
    space, problem = objective.space, objective.problem
    maps = opportunity_map(problem.valuation, trial)
    for well in (well for well in space.wells if trial.design[well].geometry):
        spec, axes = space.specs[well], space.indices(well, "x", "y")
        if not axes:
            continue
        realization = objective.repair.connected_in[well][0]
        sweeps = dict(zip(trial.labels, (outcome.sensitivities for outcome in trial.outcomes), strict=True))
        sweep, grid = sweeps.get(realization.label, sweeps[trial.labels[0]]), realization.within(spec.layers)
        own = real_connections(spec, trial.design[well], realization)
        worth_of_factors = own.cf @ sweep.connection_worth(spec.name, grid.index[own.cells]) if sweep else 0.0
        by_column = np.zeros(1) if maps is None else np.nan_to_num(maps[0 if spec.injector else 1])
        moves, gains, opportunities = [], [], []
        for step in filter(any, product((-1, 0, 1), repeat=len(axes))):
            moved = u.copy()
            moved[axes] = np.clip(u[axes] + step, 0, space.upper[axes])
            design = space.well_design(well, moved)
            if design.geometry and objective.repair.in_rock(well, moved):
                found = real_connections(spec, design, realization)
                moves.append(moved)
                gains.append(
                    worth_of_factors * np.log(found.cf.sum() / own.cf.sum()) / (abs(trial.score) or 1.0)
                )
                opportunities.append(
                    np.average(by_column[grid.index[found.cells] % len(by_column)], weights=found.cf)
                )
        promises = zip(np.round(gains, 4).tolist(), ranks(np.array(opportunities)).tolist(), strict=True)
        yield from zip(promises, moves, strict=True)
