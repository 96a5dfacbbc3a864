"""The methods that place a given set of wells: BOBYQA, the genetic algorithm and gradient ascent."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...optimizers.bobyqa import bobyqa, point_count
from ...optimizers.genetic import genetic
from ..budget import Budget
from ..runner import REAL
from .climbing import ascend_and_settle, verify_gradient
from .context import Search, Walk

_EXPLOITED = 0.05  # how far smooth NPV may overstate the real one


def run_bobyqa(search: Search, budget: Budget) -> None:
    walks: list[Walk] = []

    def descend(start: np.ndarray, share: Budget) -> None:
        walk = Walk(search, share, search.smooth(), start, checks=start is search.start)
        walks.append(walk)
        bobyqa(walk.values, start, search.space.upper)

    _from_each_start(search, budget, descend)
    # A search that has learnt to exploit wide wells goes on with narrower ones.
    walk = max(walks, key=lambda walk: (walk.best_score, walk.best_u.tolist()), default=None)
    while walk and walk.best and walk.best.mode.width >= 1 and budget.left > 2 * point_count(len(walk.start)):
        (real,) = budget.evaluate([walk.best.design], REAL)
        if walk.best_score - real.score < _EXPLOITED * abs(walk.best_score):
            return
        walk = Walk(search, budget, search.smooth(walk.best.mode.width / 2), walk.best_u)
        bobyqa(walk.values, walk.start, search.space.upper)


def run_genetic(search: Search, budget: Budget) -> None:
    space, settings = search.space, budget.problem.study.optimizer.ga
    given = {str(name): count for name, count in settings.intervals.items()}
    by_cells = ("x", "y", "z", "length")
    intervals = [
        given.get(v.name, max(math.ceil(upper - 0.01), 4) if v.name in by_cells else 16)
        for v, upper in zip(space.variables, space.upper, strict=True)
    ]
    genetic(
        Walk(search, budget, search.smooth(), search.start, checks=True).values,
        search.start,
        space.upper,
        np.array(intervals),
        search.rng(2),
        population=settings.population,
        crossover=settings.crossover,
        mutation=settings.mutation,
    )


def run_gradient(search: Search, budget: Budget) -> None:
    verify_gradient(search, budget)
    _from_each_start(search, budget, partial(ascend_and_settle, search))


def _from_each_start(search: Search, budget: Budget, local: Callable[[np.ndarray, Budget], None]) -> None:
    starts = [search.start, *search.random_starts(budget.problem.study.optimizer.starts - 1)]
    while budget.left:
        before, budget.ran_out = len(budget.paid), False
        budget.side_by_side([partial(local, start) for start in starts], budget.left)
        # What one start leaves goes to the others, which retrace their steps for free.
        if not budget.ran_out or len(budget.paid) == before:
            break
