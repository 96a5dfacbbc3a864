"""The one way in for the benchmarks: run our method or another optimizer on a study, with no output folder.

This is not part of the public interface.
"""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ..evaluation.budget import Budget, Spent
from ..evaluation.calibration import calibrate, first_fidelity
from ..evaluation.evaluator import Evaluator, Request
from ..evaluation.resuming import ResumeState
from ..methods.walk import Walk
from ..outputs.history import HistoryRow, history
from ..problem.design import Design
from ..problem.problem import Problem
from ..progress import ProgressMeter
from ..simulation.cluster import open_workers
from ..store.journal import Journal
from ..study import Study
from ..variables.gradients import Gradients
from ..variables.objective import Objective
from .optimization import Optimization
from .setup import SearchSetup

Loss = Callable[[np.ndarray], float]
"""To be minimized on the unit box. It raises when the budget is spent, which ends the optimizer."""

_CALLS_FOR_A_DESIGN = 20
"""Repeated designs cost nothing, so an optimizer that only repeats itself must be stopped otherwise."""
_WORST_LOSS = 10.0
"""That of a failed run, in units of the start's oil revenue."""


@dataclass(frozen=True)
class Bench:
    """A study that is ready for one search."""

    problem: Problem
    setup: SearchSetup
    _evaluator: Evaluator
    _state: ResumeState
    _journal: Journal

    def run_method(self) -> None:
        """Search with the study's own method, as `optimize` does."""
        Optimization(self.setup, self._evaluator, self._state).run()

    def run_optimizer(self, minimize: Callable[[Loss, np.ndarray], object]) -> None:
        """Give `minimize` a loss and a start: real wells, with our variables, repairs and shortcuts."""
        problem, setup, study = self.problem, self.setup, self.problem.study
        budget = Budget(self._evaluator, study.optimizer.max_runs, {}, self._state.add_requests)
        (initial,) = budget.evaluate([Request(problem.start, first_fidelity(problem))])
        calibration = calibrate(self._evaluator, budget, initial)
        parts = setup.space, setup.repair, Gradients(problem, print), calibration, budget
        objective = Objective(problem, *parts, study.well_model, study.optimizer.seed)
        walk, upper = Walk(objective, objective.quick, setup.start), setup.space.upper
        calls = iter(range(_CALLS_FOR_A_DESIGN * budget.designs_left))
        assert initial.outcomes[0].production
        revenue = problem.valuation.prices.oil * initial.outcomes[0].production.oil[-1]

        def loss(x: np.ndarray) -> float:
            if next(calls, None) is None:
                raise Spent
            (npv,) = walk.values([np.clip(x, 0, 1) * upper])
            return min(-npv / revenue, _WORST_LOSS)

        with suppress(Spent):
            minimize(loss, setup.start / upper)

    def history(self) -> list[HistoryRow]:
        """The designs that the search simulated, in order."""
        return history(self.problem, self._state.trials(), self._state.finished_runs(), self._journal.order())

    def real_npv(self, design: Design) -> float:
        """The NPV of a design run in full, outside the budget and the history."""
        return self._evaluator.evaluate(Request(design)).score


@contextmanager
def open_bench(study: Study, jobs: int = 1, journal_file: Path | None = None) -> Iterator[Bench]:
    """A bench with `jobs` workers, or the study's cluster. Without a file, its journal is in memory."""
    problem = Problem.of(study)
    with (
        closing(Journal(journal_file)) as journal,
        closing(open_workers(study, jobs)) as workers,
        threadpool_limits(1),
    ):
        evaluator = Evaluator(problem, workers, journal, ProgressMeter(study.optimizer.max_runs), jobs)
        state = ResumeState(evaluator, journal)
        state.begin(study.optimizer.max_runs)
        yield Bench(problem, SearchSetup.of(problem), evaluator, state, journal)
