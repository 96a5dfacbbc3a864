"""The stages that run BOBYQA and the genetic algorithm, on smooth wells."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import Protocol

import numpy as np

from ...evaluation.budget import Steps
from ...evaluation.fidelity import Fidelity
from ...evaluation.trials import Trial
from ..stage_run import StageRun
from ..starts.layouts import random_starts
from .bobyqa import bobyqa, point_count
from .callbacks import CallbackOptimizer
from .genetic import GeneticAlgorithm

_EXPLOITED = 0.05
"""How far the smooth NPV may overstate the real one before the wells are narrowed."""
_GENETIC_STREAM = 2
"""The stream of random numbers that earlier releases used, so that their searches retrace their steps."""
_WITHOUT_CELLS = ("azimuth", "inclination", "rate", "bhp")
_FEWEST_INTERVALS, _INTERVALS_WITHOUT_CELLS = 4, 16
"""Two bits, and four for angles, rates and pressures."""


class BatchOptimizer(Protocol):
    """An optimizer that needs only values."""

    def ask(self) -> list[np.ndarray]:
        """The vectors to evaluate next. There are none once it has ended."""

    def tell(self, values: list[float]) -> None:
        """Take in their values. A failure is minus infinity."""


def run_bobyqa(run: StageRun) -> Steps[None]:
    """Search from each start. While the best exploits the smoothing, go on from it with half the width."""
    if not len(run.space):
        return
    starts, share = random_starts(run, min(run.problem.study.optimizer.starts, run.designs_left + 1)), 1.0
    while True:
        with ExitStack() as stack:
            optimizers = [CallbackOptimizer(partial(bobyqa, start=u, upper=run.space.upper)) for u in starts]
            for optimizer in optimizers:
                stack.enter_context(closing(optimizer))
            u, best = yield from step_to_the_end(run, optimizers, starts, run.smooth(share))
        # Wells of less than half a cell are as rough as real ones.
        if best is None or best.width < 1 or run.designs_left <= 2 * point_count(len(u)):
            return
        (real,) = yield from run.evaluate(
            [best.design], run.model if run.stage.is_coarse else run.search.calibration.real
        )
        if best.score - real.score < _EXPLOITED * abs(best.score):
            return
        starts, share = [u], share / 2


def run_genetic(run: StageRun) -> Steps[None]:
    """Breed designs until the runs are spent, or no generation holds anything new."""
    settings, space = run.problem.study.optimizer.ga, run.space
    given, intervals = {str(name): count for name, count in settings.intervals.items()}, []
    for variable, cells in zip(space.variables, space.upper, strict=True):
        one_to_a_cell = max(math.ceil(cells - 0.01), _FEWEST_INTERVALS)
        default = _INTERVALS_WITHOUT_CELLS if variable.name in _WITHOUT_CELLS else one_to_a_cell
        intervals.append(given.get(variable.name, default))
    algorithm = GeneticAlgorithm(
        run.start,
        space.upper,
        np.array(intervals),
        np.random.default_rng([run.problem.study.optimizer.seed, _GENETIC_STREAM]),
        population=settings.population,
        crossover=settings.crossover,
        mutation=settings.mutation,
    )
    yield from step_to_the_end(run, [algorithm], [run.start], run.smooth())


def step_to_the_end(
    run: StageRun, optimizers: Sequence[BatchOptimizer], starts: Sequence[np.ndarray], wells: Fidelity
) -> Steps[tuple[np.ndarray, Trial | None]]:
    """Step optimizers side by side until all have ended. Returns the best vector and its trial.

    A repair leads back toward the optimizer's own best vector.
    """
    best: list[tuple[float, np.ndarray, Trial | None]] = [(-np.inf, start, None) for start in starts]
    while asked := {n: vectors for n, optimizer in enumerate(optimizers) if (vectors := optimizer.ask())}:
        points = [(n, *run.drillable(u, best[n][1])) for n, vectors in asked.items() for u in vectors]
        trials = yield from run.evaluate([design for _, _, design in points], wells)
        values: dict[int, list[float]] = {n: [] for n in asked}
        for (n, u, _), trial in zip(points, trials, strict=True):
            values[n].append(trial.score)
            best[n] = (trial.score, u, trial) if trial.score > best[n][0] else best[n]
        for n in asked:
            optimizers[n].tell(values[n])
    return max(best, key=lambda entry: entry[0])[1:]
