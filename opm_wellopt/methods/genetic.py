"""The binary genetic algorithm on smooth wells."""

import math

import numpy as np

from ..optimizers.genetic import genetic
from ..study.search import Optimizer
from ..variables.objective import Objective
from .walk import Randomness, StopReason, Walk, reason_for_ending

_WITHOUT_CELLS = ("azimuth", "inclination", "rate", "bhp")
_FEWEST_INTERVALS = 4
_INTERVALS_WITHOUT_CELLS = 16
"""Four bits, for angles, rates and pressures."""


def run_genetic(objective: Objective, start: np.ndarray, settings: Optimizer) -> StopReason:
    """Breed designs until the budget is spent or no generation holds anything new."""
    space, given = objective.space, {str(name): count for name, count in settings.ga.intervals.items()}
    intervals = []
    for variable, cells in zip(space.variables, space.upper, strict=True):
        one_to_a_cell = max(math.ceil(cells - 0.01), _FEWEST_INTERVALS)
        default = _INTERVALS_WITHOUT_CELLS if variable.name in _WITHOUT_CELLS else one_to_a_cell
        intervals.append(given.get(variable.name, default))
    genetic(
        Walk(objective, objective.smooth(), start, checks=True).values,
        start,
        space.upper,
        np.array(intervals),
        objective.rng(Randomness.GENETIC),
        population=settings.ga.population,
        crossover=settings.ga.crossover,
        mutation=settings.ga.mutation,
    )
    return reason_for_ending(objective, start)
