"""One well that only moves on the map: a surrogate model over the columns that it could be in."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ...optimizers.surrogate import explore
from ...problem.connections import real_connections
from ..budget import Budget
from .climbing import climbs
from .context import Search, Walk
from .layouts import ranks

_MOST_COLUMNS = 2500
_PATIENCE = 40


def choose_column(search: Search, budget: Budget) -> None:
    """What makes NPV rough is mostly the rock, which is known."""
    problem, (vectors, features) = budget.problem, _columns(search)
    rng, batch = search.rng(4), 2 * max(budget.left // 100, 1)
    spread = (features[:, :2] - features[:, :2].mean(axis=0)) / np.maximum(features[:, :2].std(axis=0), 1e-9)
    first, good = [0], ranks(features[:, 2]) * rng.uniform(0.9, 1, len(vectors))
    if len(budget.paid) > 10 * len(problem.realizations):  # the search is being continued
        requests = (budget.runner.request(search.space.design(u), search.quick) for u in vectors)
        first += [n for n, request in enumerate(requests) if n and budget.paid.issuperset(request.keys)]
    while len(first) < min(max(budget.left // 6, 2), len(vectors)):
        first.append(int((KDTree(spread[first]).query(spread)[0] * good).argmax()))
    known: dict[int, float] = {}

    def search_with(share: Budget, options: list[int]) -> None:
        walk = Walk(search, share, search.quick, search.start, checks=share is not budget)

        def values(chosen: Sequence[int]) -> list[float]:
            found = walk.values([vectors[n] for n in chosen])
            known.update(zip(chosen, found, strict=True))
            return found

        explore(values, features, list(dict.fromkeys(options)), batch, _PATIENCE)

    later = (
        budget.left * 2 // 5 if budget.left >= 30 and problem.study.well_model.smooth == "distributed" else 0
    )
    with budget.part(min(budget.left - later, 80) if later else budget.left) as share:
        search_with(share, first)
    if later:
        # The surrogate can overlook a narrow hill. The gradient finds one from its flank.
        starts = [vectors[n] for n in _on_other_hills(known, np.array(vectors), batch)]
        tops = [
            walk.best_u for walk in climbs(search, budget, starts, min(later // (2 * batch), 5), radius=1.5)
        ]
        search_with(budget, [*known, *(int(KDTree(vectors).query(u)[1]) for u in tops)])


def _on_other_hills(known: dict[int, float], vectors: np.ndarray, count: int) -> list[int]:
    chosen: list[int] = []
    for option in sorted(known, key=lambda n: -known[n]):
        if all(
            np.linalg.norm(vectors[option] - vectors[n]) > np.ptp(vectors, axis=0).max() / 3 for n in chosen
        ):
            chosen.append(option)
    return chosen[1 : count + 1]


def _columns(search: Search) -> tuple[list[np.ndarray], np.ndarray]:
    """The start and each drillable column, with its place, its productivity and the rock around it."""
    space, problem = search.space, search.space.problem
    (well,) = space.wells
    grid, slot = space.grid(well), problem.wells[well]
    every = -(-len(grid.columns) // _MOST_COLUMNS)
    # In a large field, the best rock of every few columns stands for them.
    blocks = np.array_split(np.arange(len(grid.columns)), -(-len(grid.columns) // every))
    centres = grid.column_centres[[block[grid.column_kh[block].argmax()] for block in blocks], :2]
    vectors, rows = [], []
    for u in (search.start, *((centres - space.low) / space.scale)):
        if (
            ((u >= 0) & (u <= space.upper)).all()
            and search.repair.is_drillable(u)
            and search.repair.in_rock(well, u)
            and (plan := space.plan(well, u)).geometry
        ):
            factors = [real_connections(slot, plan, model).cf.sum() for model in problem.realizations]
            vectors.append(u)
            rows.append([plan.geometry.x, plan.geometry.y, np.log(factors).mean()])
    features = np.array(rows)
    distances, nearby = KDTree(grid.column_centres[:, :2] / space.scale).query(
        features[:, :2] / space.scale, range(1, min(len(grid.columns), 21) + 1)
    )
    weights = np.exp(-(distances**2) / 2)
    around = (weights * np.log(grid.column_kh[nearby] + 1e-6 * grid.column_kh.mean())).sum(
        axis=1
    ) / weights.sum(axis=1)
    return vectors, np.column_stack([features, around])
