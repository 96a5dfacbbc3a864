"""The one way in for the benchmarks: run our method or another optimizer on a study, with no output folder.

This is not part of the public interface.
"""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ..evaluation.budget import Budget, Spent
from ..evaluation.calibration import Calibration, calibrate, first_fidelity, flow_steps
from ..evaluation.evaluator import Evaluator, PreparedRequest, Request
from ..evaluation.fidelity import FULL, Fidelity
from ..evaluation.lumping_check import first_plan
from ..evaluation.resuming import ResumeState
from ..evaluation.trials import Trial
from ..methods.climbing import verify_gradient
from ..methods.field_starts import field_starts
from ..methods.layouts import Layouts
from ..methods.walk import Randomness, Walk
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
_PATTERNS = 6
"""As many starts as `auto` has with 100 runs."""


@dataclass(frozen=True)
class Bench:
    """A study that is ready for one search."""

    problem: Problem
    setup: SearchSetup
    _evaluator: Evaluator
    _state: ResumeState
    _journal: Journal
    _lumped: Fidelity | None
    """If the lumped model is the case. The full one is then never run, and max_runs counts lumped runs."""

    def run_method(self) -> None:
        """Search with the study's own method, as `optimize` does."""
        if self._lumped is None:
            Optimization(self.setup, self._evaluator, self._state).run()
            return
        objective, _ = self._objective(self._state.add_requests)
        with suppress(Spent):
            self.setup.method.run(objective, self.setup.start, self.problem.study.optimizer)

    def run_optimizer(self, minimize: Callable[[Loss, np.ndarray], object]) -> None:
        """Give `minimize` a loss and a start: real wells, with our variables, repairs and shortcuts."""
        objective, initial = self._objective(self._state.add_requests)
        start, upper = self.setup.start, self.setup.space.upper
        walk = Walk(objective, objective.quick, start)
        calls = iter(range(_CALLS_FOR_A_DESIGN * objective.designs_left))
        assert initial.outcomes[0].production
        revenue = self.problem.valuation.prices.oil * initial.outcomes[0].production.oil[-1]

        def loss(x: np.ndarray) -> float:
            if next(calls, None) is None:
                raise Spent
            (npv,) = walk.values([np.clip(x, 0, 1) * upper])
            return min(-npv / revenue, _WORST_LOSS)

        with suppress(Spent):
            minimize(loss, start / upper)

    def best_pattern(self) -> Design:
        """Of the start and the patterns that `auto` climbs from, the one with the highest NPV as real wells.

        These runs are outside the search's budget and its history.
        """
        objective, _ = self._objective(lambda requests: None)
        first = verify_gradient(objective, self.setup.start)
        if objective.samples:
            starts = field_starts(objective, first, _PATTERNS)
        else:
            layouts = Layouts(objective, first, objective.rng(Randomness.LAYOUTS))
            starts = layouts.starts(first.start, _PATTERNS)
        return max((objective.repair(u, first.start)[1] for u in starts), key=self.real_npv)

    def history(self) -> list[HistoryRow]:
        """The designs that the search simulated, in order. Here a lumped run counts as a whole one."""
        runs = dict.fromkeys(self._state.finished_runs(), 1.0)
        return history(self.problem, self._state.trials(), runs, self._journal.order())

    def real_npv(self, design: Design) -> float:
        """The NPV of real wells on the case's model, outside the budget and the history."""
        return self._evaluator.evaluate(Request(design, self._lumped or FULL)).score

    def _objective(self, on_request: Callable[[list[PreparedRequest]], None]) -> tuple[Objective, Trial]:
        """What a method sees once the start has run and the shortcuts are checked, and that first run."""
        problem, setup, study = self.problem, self.setup, self.problem.study
        first = self._lumped or first_fidelity(problem)
        cost = self._evaluator.cost(first, problem.realizations)
        limit = study.optimizer.max_runs * cost / len(problem.realizations)
        budget = Budget(self._evaluator, limit, {}, on_request, design_cost=cost)
        (initial,) = budget.evaluate([Request(problem.start, first)])
        if self._lumped:
            lumped = replace(self._lumped, flow_steps=flow_steps(initial))
            calibration = Calibration(lumped, lumped)
        else:
            calibration = calibrate(self._evaluator, budget, initial)
        parts = setup.space, setup.repair, Gradients(problem, print), calibration, budget
        objective = Objective(problem, *parts, study.well_model, study.optimizer.seed)
        samples = setup.samples(study.optimizer.max_runs, lumped=self._lumped is not None)
        start_npvs = {label: npv or 0.0 for label, npv in zip(initial.labels, initial.npvs, strict=True)}
        return replace(objective, samples=samples, start_npvs=start_npvs), initial


@contextmanager
def open_bench(
    study: Study, jobs: int = 1, journal_file: Path | None = None, *, lumped: bool = False
) -> Iterator[Bench]:
    """A bench with `jobs` workers, or the study's cluster. Without a file, its journal is in memory.

    With `lumped`, the study's lumped model takes the place of its deck.
    """
    problem = Problem.of(study)
    model = Fidelity(loose=True, lumping=first_plan(problem)[0]) if lumped else None
    with (
        closing(Journal(journal_file)) as journal,
        closing(open_workers(study, jobs, active_cells=problem.active_cells)) as workers,
        threadpool_limits(1),
    ):
        evaluator = Evaluator(problem, workers, journal, ProgressMeter(study.optimizer.max_runs), jobs)
        evaluator.cost(model or FULL, problem.realizations)  # which lumps it, before any clock starts
        state = ResumeState(evaluator, journal)
        state.begin(study.optimizer.max_runs)
        yield Bench(problem, SearchSetup.of(problem), evaluator, state, journal, model)
