"""One well that only moves on the map: a Bayesian search over the columns that it could be in.

What makes NPV rough from column to column is mostly the permeability, which is known. So the search learns
from each column's productivity as well as from its place.
"""

import math

import numpy as np
from scipy.spatial import KDTree

from ...evaluation.budget import Steps
from ...evaluation.evaluator import Request
from ...problem.wells.connections import real_connections
from ..stage_run import StageRun
from ..starts.layouts import ranks
from .bayesian import BayesianSearch

_MOST_COLUMNS = 2500
"""More would make the Gaussian process slower than the runs of a small model."""
_PATIENCE = 40
"""Columns in a row without a gain. On a rough map, the best may lie far down the list."""
_DESIGNS_FOR_A_FIRST_COLUMN = 6
"""This part of the runs is spread over the map before the model chooses."""


def choose_column(run: StageRun) -> Steps[None]:
    """The stage. It runs real wells, at least two at a time."""
    vectors, features = _drillable_columns(run, run.start) if len(run.space) else ([], np.zeros(0))
    if not vectors:
        return
    first = _first_columns(run, vectors, features)
    optimizer = BayesianSearch(features, first, max(run.stage.batch, 2), _PATIENCE)
    while columns := optimizer.ask():
        trials = yield from run.evaluate(
            [run.drillable(vectors[n], vectors[0])[1] for n in columns], run.model
        )
        optimizer.tell([trial.score for trial in trials])


def _first_columns(run: StageRun, vectors: list[np.ndarray], features: np.ndarray) -> list[int]:
    """The start, any columns that are already paid for, and then productive ones that lie far apart."""
    chosen, (x, y, productivity) = [0], features.T
    places = np.column_stack([(axis - axis.mean()) / (axis.std() or 1.0) for axis in (x, y)])
    promise = ranks(productivity) * run.rng("columns").uniform(0.9, 1, len(vectors))
    if run.search.stored.earlier_runs:
        requests = (Request(run.space.design(u), run.model) for u in vectors)
        chosen += [n for n, request in enumerate(requests) if n and run.search.budget.is_free(request)]
    count = min(max(run.designs_left // _DESIGNS_FOR_A_FIRST_COLUMN, 2), _PATIENCE, len(vectors))
    for _ in range(count - len(chosen)):
        chosen.append(int((KDTree(places[chosen]).query(places)[0] * promise).argmax()))
    return list(dict.fromkeys(chosen))


def _drillable_columns(run: StageRun, start: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """The vectors of the start and of each drillable column, and their features as (n, 3).

    Those are x, y and the logarithm of the well's productivity.
    """
    space, repair = run.space, run.repair
    (well,) = space.wells
    realizations = repair.connected_in[well]
    grid, count = space.grid(well), len(space.grid(well).columns)
    # In a large field, the most permeable of every few columns stands for them.
    blocks = np.array_split(np.arange(count), math.ceil(count / math.ceil(count / _MOST_COLUMNS)))
    centres = grid.column_centres[[block[grid.column_kh[block].argmax()] for block in blocks], :2]
    vectors, rows = [], []
    for u in (start, *((centres - space.low) / space.scale)):
        is_inside = ((u >= 0) & (u <= space.upper)).all()
        design = space.well_design(well, u)
        if is_inside and design.geometry and repair.is_drillable(u) and repair.in_reservoir(well, u):
            factors = [real_connections(space.specs[well], design, each).cf.sum() for each in realizations]
            vectors.append(u)
            rows.append([*design.geometry.centre[:2], np.log(factors).mean()])
    return vectors, np.array(rows).reshape(-1, 3)
