"""One well that moves over the map: a Bayesian search over the columns that it could be in.

What makes NPV rough from column to column is mostly the permeability, which is known. So the search learns
from each column's productivity as well as from its place.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ...evaluation.budget import Steps
from ...evaluation.evaluator import Request
from ...problem.design import Design
from ...problem.wells.connections import real_connections
from ..stage_run import StageRun
from ..starts.layouts import ranks
from .bayesian import BayesianSearch, Rivals

_MOST_COLUMNS = 2500
"""More would make the Gaussian process slower than the runs of a small model."""
_MOST_REPAIRS = 100
"""Columns in which the well is reshaped to keep the limits. Each may take a good part of a second."""
_PATIENCE = 40
"""Columns in a row without a gain. On a rough map, the best may lie far down the list."""
_DESIGNS_FOR_A_FIRST_COLUMN = 6
"""This part of the runs is spread over the map before the model chooses."""


def choose_column(run: StageRun) -> Steps[None]:
    """The stage. It runs real wells, at least two at a time."""
    if not len(run.space):
        return
    columns = Columns(run)
    optimizer = columns.optimizer()
    while asked := optimizer.ask():
        trials = yield from run.evaluate([columns.design(n) for n in asked], run.model)
        optimizer.tell([trial.score for trial in trials])


class Columns:
    """The places where the stage's one moving well can be drilled. The first is where it starts."""

    def __init__(self, run: StageRun, opportunity: np.ndarray | None = None) -> None:
        """`opportunity` is a map by column i + nx j that may say something of the well's value there."""
        self._run, (well,) = run, run.space.wells
        self._vectors = list(_drillable(run, well))
        designs = [run.space.well_design(well, u) for u in self._vectors]
        spec, realizations = run.space.specs[well], run.repair.connected_in[well]
        self.places = np.array([design.geometry.centre[:2] for design in designs if design.geometry])
        """The x and y of the well's centre in each, as (n, 2)."""
        factors = [
            [real_connections(spec, design, each).cf.sum() for each in realizations] for design in designs
        ]
        self._merits = [np.log(factors).mean(axis=1)]
        if opportunity is not None:
            grid = run.space.grid(well)
            nearest = grid.columns[KDTree(grid.column_centres[:, :2]).query(self.places)[1]]
            self._merits.append(ranks(np.nan_to_num(opportunity[nearest])))

    def design(self, column: int) -> Design:
        """The design with the well in one of the places."""
        return self._run.drillable(self._vectors[column], self._vectors[0])[1]

    def optimizer(self, rivals: Rivals | None = None) -> BayesianSearch:
        """The search over the places, whose options are their positions."""
        features = np.column_stack([self.places, *self._merits])
        return BayesianSearch(features, self._first(), max(self._run.stage.batch, 2), _PATIENCE, rivals)

    def _first(self) -> list[int]:
        """The start, any columns that are already paid for, and then promising ones that lie far apart."""
        run, vectors, chosen = self._run, self._vectors, [0]
        places = np.column_stack([(axis - axis.mean()) / (axis.std() or 1.0) for axis in self.places.T])
        promise = np.prod([ranks(merit) for merit in self._merits], axis=0)
        promise *= run.rng("columns").uniform(0.9, 1, len(vectors))
        if run.search.stored.earlier_runs:
            requests = (Request(run.space.design(u), run.model) for u in vectors)
            chosen += [n for n, request in enumerate(requests) if n and run.search.budget.is_free(request)]
        count = min(max(run.designs_left // _DESIGNS_FOR_A_FIRST_COLUMN, 2), _PATIENCE, len(vectors))
        for _ in range(count - len(chosen)):
            chosen.append(int((KDTree(places[chosen]).query(places)[0] * promise).argmax()))
        return list(dict.fromkeys(chosen))


def _drillable(run: StageRun, well: int) -> Iterator[np.ndarray]:
    """The start, and the same well in each column where it keeps the limits, or can be reshaped to."""
    space, repair, start = run.space, run.repair, run.start
    grid, axes = space.grid(well), space.indices(well, "x", "y")
    # In a large field, the most permeable of every few columns stands for them.
    count = len(grid.columns)
    blocks = np.array_split(np.arange(count), math.ceil(count / math.ceil(count / _MOST_COLUMNS)))
    centres = grid.column_centres[[block[grid.column_kh[block].argmax()] for block in blocks], :2]
    vectors = np.tile(start, (len(centres), 1))
    vectors[:, axes] = (centres - space.low[axes]) / space.scale[axes]
    faulty = []
    for u in (start, *vectors):
        if ((u >= 0) & (u <= space.upper)).all() and space.well_design(well, u).geometry:
            if repair.is_drillable(u) and repair.in_reservoir(well, u):
                yield u
            elif len(space.shaping(well)) > len(axes):
                faulty.append(u)
    for u in faulty[:: math.ceil(len(faulty) / _MOST_REPAIRS) or 1]:
        repaired, design = repair(u, start)
        if design[well].geometry and repair.in_reservoir(well, repaired) and (repaired != start).any():
            yield repaired
