"""One well that only moves on the map: a surrogate model over the columns that it could be in.

What makes NPV rough from column to column is mostly the rock, which is known. So the surrogate learns from
each column's productivity as well as from its place.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ..evaluation.evaluator import Request
from ..optimizers.surrogate import explore
from ..problem.connections import real_connections
from ..variables.objective import Objective
from .climbing import climbs
from .walk import Randomness, Walk, ranks

_MOST_COLUMNS = 2500
"""More would make the surrogate slower than the runs of a small model."""
_PATIENCE = 40
"""Columns in a row without a gain."""
_DESIGNS_FOR_A_PAIR = 100
"""Columns are tried two at a time, and two more for each so many designs of budget."""
_MOST_PAIRS = 100
"""Choosing more at once would keep the workers waiting."""
_DESIGNS_FOR_A_FIRST_COLUMN = 6
_DESIGNS_OF_A_CONTINUED_SEARCH = 10
"""More than a first run and its checks can have paid for."""
_FEWEST_DESIGNS_TO_CLIMB, _MOST_DESIGNS_BEFORE_CLIMBING = 30, 80
_CLIMB_DESIGNS, _CLIMB_RADIUS = 5, 1.5
_NEARBY_COLUMNS = 21
"""Those within about two cells."""
_PRODUCTIVITY = 2
"""Its place among a column's features."""


def choose_column(objective: Objective, start: np.ndarray) -> None:
    """Explore the columns with the surrogate, climb its other hills by the gradient, and explore again."""
    vectors, features = _drillable_columns(objective, start)
    if not vectors:
        return
    left = objective.designs_left
    batch = 2 * min(max(left // _DESIGNS_FOR_A_PAIR, 1), _MOST_PAIRS)
    first = _first_columns(objective, vectors, features)
    known: dict[int, float] = {}

    def explore_with(share: Objective, columns: list[int], checks: bool) -> None:
        walk = Walk(share, share.quick, start, checks)

        def values(chosen: Sequence[int]) -> list[float]:
            found = walk.values([vectors[n] for n in chosen])
            known.update(zip(chosen, found, strict=True))
            return found

        explore(values, features, list(dict.fromkeys(columns)), batch, _PATIENCE)

    will_climb = left >= _FEWEST_DESIGNS_TO_CLIMB and objective.well_model.smooth == "distributed"
    kept_back = left * 2 // 5 if will_climb else 0
    with objective.portion(
        min(left - kept_back, _MOST_DESIGNS_BEFORE_CLIMBING) if will_climb else left
    ) as share:
        explore_with(share, first, checks=True)
    if will_climb:
        # The surrogate can overlook a narrow hill. The gradient finds one from its flank.
        flanks = [vectors[n] for n in _on_other_hills(known, np.array(vectors), batch)]
        designs = min(kept_back // (2 * batch), _CLIMB_DESIGNS)
        tops = [walk.best_u for walk in climbs(objective, objective.smooth(), flanks, designs, _CLIMB_RADIUS)]
        explore_with(objective, [*known, *(int(KDTree(vectors).query(u)[1]) for u in tops)], checks=False)


def _first_columns(objective: Objective, vectors: list[np.ndarray], features: np.ndarray) -> list[int]:
    """The start, any columns that are already paid for, and then productive ones that lie far apart."""
    budget, chosen = objective.budget, [0]
    places = (features[:, :2] - features[:, :2].mean(axis=0)) / np.maximum(features[:, :2].std(axis=0), 1e-9)
    jitter = objective.rng(Randomness.COLUMNS).uniform(0.9, 1, len(vectors))
    promise = ranks(features[:, _PRODUCTIVITY]) * jitter
    if len(budget.paid) > _DESIGNS_OF_A_CONTINUED_SEARCH * len(objective.problem.realizations):
        requests = (Request(objective.space.design(u), objective.quick) for u in vectors)
        chosen += [n for n, request in enumerate(requests) if n and budget.is_free(request)]
    while len(chosen) < min(max(objective.designs_left // _DESIGNS_FOR_A_FIRST_COLUMN, 2), len(vectors)):
        chosen.append(int((KDTree(places[chosen]).query(places)[0] * promise).argmax()))
    return chosen


def _on_other_hills(known: dict[int, float], vectors: np.ndarray, count: int) -> list[int]:
    """The best known columns that are a third of the field from the very best, and from each other."""
    apart, chosen = np.ptp(vectors, axis=0).max() / 3, list[int]()
    for column in sorted(known, key=lambda n: -known[n]):
        if all(np.linalg.norm(vectors[column] - vectors[n]) > apart for n in chosen):
            chosen.append(column)
    return chosen[1 : count + 1]


def _drillable_columns(objective: Objective, start: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """The vectors of the start and of each drillable column, and their features as (n, 4).

    Those are x, y, the logarithm of the well's productivity, and that of the kh around it.
    """
    space, repair = objective.space, objective.repair
    (well,) = space.wells
    realizations = repair.connected_in[well]
    grid, count = space.grid(well), len(space.grid(well).columns)
    # In a large field, the best rock of every few columns stands for them.
    blocks = np.array_split(np.arange(count), math.ceil(count / math.ceil(count / _MOST_COLUMNS)))
    centres = grid.column_centres[[block[grid.column_kh[block].argmax()] for block in blocks], :2]
    vectors, rows = [], []
    for u in (start, *((centres - space.low) / space.scale)):
        is_inside = ((u >= 0) & (u <= space.upper)).all()
        design = space.well_design(well, u)
        if is_inside and design.geometry and repair.is_drillable(u) and repair.in_rock(well, u):
            factors = [real_connections(space.specs[well], design, each).cf.sum() for each in realizations]
            vectors.append(u)
            rows.append([*design.geometry.centre[:2], np.log(factors).mean()])
    features = np.array(rows).reshape(-1, 3)
    tree = KDTree(grid.column_centres[:, :2] / space.scale)
    distances, nearby = tree.query(features[:, :2] / space.scale, range(1, min(count, _NEARBY_COLUMNS) + 1))
    weights, log_kh = (
        np.exp(-(distances**2) / 2),
        np.log(grid.column_kh[nearby] + 1e-6 * grid.column_kh.mean()),
    )
    return vectors, np.column_stack([features, (weights * log_kh).sum(axis=1) / weights.sum(axis=1)])
