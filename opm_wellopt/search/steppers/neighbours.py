"""A real well feels no gradient across a cell, so single wells try the cells around them."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...evaluation.budget import Steps
from ...evaluation.trials import Trial
from ...problem.wells.connections import real_connections
from ...variables.chain_rule import opportunity_map
from ..stage_run import StageRun
from ..starts.layouts import ranks

_MOST_MOVES = 8
"""From one design. That is as many as one well has neighbours."""

Promise = tuple[float, float]
"""The share of NPV that a move gains by its productivity alone, and then its rank on the opportunity map.
A well that holds its rate gains nothing by the first, and goes by the second."""


def try_neighbours(run: StageRun) -> Steps[None]:
    """Try the most promising moves of one cell from the leader, and again for as long as one of them pays."""
    fidelity = run.search.gradients.fidelity(run.model)
    if not run.can_try_another(fidelity):
        return
    u, at_once = run.start, max(run.stage.batch, 2)
    (best,) = yield from run.evaluate(run.search.leaders[:1], fidelity)
    before = -np.inf
    while best.score > before:
        origin, before = u, best.score
        moves = sorted(_moves(run, u, best), key=lambda move: move[0], reverse=True)[
            : max(_MOST_MOVES, at_once)
        ]
        for n in range(0, len(moves), at_once):
            # Each move builds on those that paid, and may be one of the same well.
            points = [
                run.drillable(np.where(moved != origin, moved, u), u) for _, moved in moves[n : n + at_once]
            ]
            trials = yield from run.evaluate([design for _, design in points], fidelity)
            for (v, _), trial in zip(points, trials, strict=True):
                u, best = (v, trial) if trial.score > best.score else (u, best)


def _moves(run: StageRun, u: np.ndarray, trial: Trial) -> Iterator[tuple[Promise, np.ndarray]]:
    space, problem = run.space, run.problem
    maps = opportunity_map(problem.valuation, trial)
    for well in (well for well in space.wells if trial.design[well].geometry):
        spec, axes = space.specs[well], space.indices(well, "x", "y")
        if not axes:
            continue
        realization = run.repair.connected_in[well][0]
        sweeps = dict(zip(trial.labels, (outcome.sensitivities for outcome in trial.outcomes), strict=True))
        sweep, grid = sweeps.get(realization.label, sweeps[trial.labels[0]]), realization.within(spec.layers)
        own = real_connections(spec, trial.design[well], realization)
        by_factors = own.cf @ sweep.connection_derivatives(spec.name, grid.index[own.cells]) if sweep else 0.0
        by_column = np.zeros(1) if maps is None else np.nan_to_num(maps[0 if spec.injector else 1])
        moves, gains, opportunities = [], [], []
        for step in filter(any, product((-1, 0, 1), repeat=len(axes))):
            moved = u.copy()
            moved[axes] = np.clip(u[axes] + step, 0, space.upper[axes])
            design = space.well_design(well, moved)
            if design.geometry and run.repair.in_reservoir(well, moved):
                found = real_connections(spec, design, realization)
                moves.append(moved)
                gains.append(by_factors * np.log(found.cf.sum() / own.cf.sum()) / (abs(trial.score) or 1.0))
                opportunities.append(
                    np.average(by_column[grid.index[found.cells] % len(by_column)], weights=found.cf)
                )
        promises = zip(np.round(gains, 4).tolist(), ranks(np.array(opportunities)).tolist(), strict=True)
        yield from zip(promises, moves, strict=True)
