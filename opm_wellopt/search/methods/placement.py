"""The methods that place a given set of wells: BOBYQA, the genetic algorithm and gradient ascent."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...optimizers.ascent import Point, ascend
from ...optimizers.bobyqa import bobyqa
from ...optimizers.genetic import genetic
from ..budget import Budget
from ..runner import Mode
from .context import Search, Walk


def run_bobyqa(search: Search, budget: Budget) -> None:
    def descend(start: np.ndarray, share: Budget) -> None:
        walk = Walk(search, share, search.smooth(), start, checks=start is search.start)
        bobyqa(walk.values, start, search.space.upper)

    _from_each_start(search, budget, descend)


def run_genetic(search: Search, budget: Budget) -> None:
    space, settings = search.space, budget.problem.study.optimizer.ga
    by_cells = ("x", "y", "z", "length")
    intervals = [
        settings.intervals.get(v.name, max(math.ceil(upper - 0.01), 4) if v.name in by_cells else 16)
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
    _from_each_start(search, budget, partial(narrowing_climb, search))


def verify_gradient(search: Search, budget: Budget) -> None:
    ((u, trial),) = Walk(search, budget, search.gradients.mode(search.smooth()), search.start).visit([search.start])
    search.gradients.verify(budget, search.space, u, trial)


def narrowing_climb(search: Search, start: np.ndarray, budget: Budget) -> None:
    climb(search, budget, search.smooth(), start)


def climb(search: Search, budget: Budget, mode: Mode, start: np.ndarray, radius: float = 1.0, final: float = 0.1) -> Walk:
    """Gradient ascent, until it converges or the budget is spent."""
    gradients, space = search.gradients, search.space
    with budget.part(budget.left) as share:
        walk = Walk(search, share, gradients.mode(mode), start)

        def visit(vector: np.ndarray) -> Point:
            ((u, trial),) = walk.visit([vector])
            return Point(u, trial.score, lambda: gradients.at(share, space, u, trial))

        ascend(visit, start, space.upper, radius, final, free_gradients=gradients.source == "adjoint")
    return walk


def _from_each_start(search: Search, budget: Budget, local: Callable[[np.ndarray, Budget], None]) -> None:
    starts = [search.start, *search.random_starts(budget.problem.study.optimizer.starts - 1)]
    while budget.left:
        before, budget.ran_out = len(budget.paid), False
        budget.side_by_side([partial(local, start) for start in starts], budget.left)
        # What one start leaves goes to the others, which retrace their steps for free.
        if not budget.ran_out or len(budget.paid) == before:
            break
