"""The one way in for the benchmarks: run our method or another optimizer on a study, with no output folder.

This is not part of the public interface.
"""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ..evaluation.budget import Steps
from ..evaluation.calibration import Calibration, flow_steps
from ..evaluation.evaluator import Evaluator, Request
from ..evaluation.fidelity import FULL, Fidelity
from ..evaluation.lumping_check import first_plan
from ..evaluation.resuming import ResumeState
from ..outputs.history import HistoryRow, history
from ..problem.design import Design
from ..problem.problem import Problem
from ..progress import ProgressMeter
from ..search.classic.callbacks import CallbackOptimizer, Values
from ..search.classic.stages import step_to_the_end
from ..search.driver import Driver, Strategy
from ..search.setup import SearchSetup
from ..search.stage import Findings, Stage
from ..search.stage_run import StageRun
from ..search.starts.layouts import Layouts
from ..search.strategy import Route, opening_stages, plan_stages, with_reserves
from ..simulation.cluster import open_workers
from ..store.journal import Journal
from ..study import Study

Loss = Callable[[np.ndarray], float]
"""To be minimized on the unit box."""

_CALLS_FOR_A_DESIGN = 20
"""Repeated designs cost nothing, so an optimizer that only repeats itself must be stopped otherwise."""
_WORST_LOSS = 10.0
"""That of a failed run, in units of the start's oil revenue."""
_PATTERNS = 6
"""As many starts as `auto` has with 100 runs."""


class Finished(Exception):
    """A loss raises it to end another optimizer."""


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
            self._drive(plan_stages)
        else:
            self._drive(partial(self._after_the_start, lambda route: route.method()))

    def run_optimizer(self, minimize: Callable[[Loss, np.ndarray], object]) -> None:
        """Give `minimize` a loss and a start: real wells, with our variables, repairs and shortcuts."""

        def steps(run: StageRun) -> Steps[None]:
            upper, production = run.space.upper, run.search.initial.outcomes[0].production
            assert production
            revenue = self.problem.valuation.prices.oil * production.oil[-1]
            calls = iter(range(_CALLS_FOR_A_DESIGN * run.designs_left))

            def loss(values: Values, x: np.ndarray) -> float:
                if next(calls, None) is None:
                    raise Finished
                return min(-values([np.clip(x, 0, 1) * upper])[0] / revenue, _WORST_LOSS)

            def optimize(values: Values) -> None:
                with suppress(Finished):
                    minimize(partial(loss, values), run.start / upper)

            with closing(CallbackOptimizer(optimize)) as optimizer:
                yield from step_to_the_end(run, [optimizer], [run.start], run.model)

        self._drive_one(steps)

    def best_pattern(self) -> Design:
        """Of the start and the patterns that `auto` explores from, the best as real wells."""
        designs: list[Design] = []

        def steps(run: StageRun) -> Steps[None]:
            (swept,) = yield from run.evaluate(run.search.leaders[:1], replace(run.smooth(), gradient=True))
            starts = Layouts(run, run.start, swept, run.rng("patterns")).starts(_PATTERNS)
            designs.extend(run.drillable(u, run.start)[1] for u in starts)
            run.search.is_at_its_bounds = True  # it is not meant to move, so it has not stalled

        self._drive_one(steps)
        return max(designs, key=self.real_npv)

    def history(self) -> list[HistoryRow]:
        """The designs that the search simulated, in order. Here a lumped run counts as a whole one."""
        runs = dict.fromkeys(self._state.finished_runs(), 1.0)
        return history(self.problem, self._state.trials(), runs, self._journal.order())

    def real_npv(self, design: Design) -> float:
        """The NPV of real wells on the case's model, outside the budget and the history."""
        return self._evaluator.evaluate(Request(design, self._lumped or FULL)).score

    @property
    def _run_cost(self) -> float:
        """That of one run of the case's model, in runs of the full one."""
        realizations = self.problem.realizations
        return self._evaluator.cost(self._lumped or FULL, realizations) / len(realizations)

    def _drive(self, strategy: Strategy) -> None:
        max_runs = self.problem.study.optimizer.max_runs * self._run_cost
        Driver(self.setup, self._evaluator, self._state, max_runs).run(strategy)

    def _drive_one(self, steps: Callable[[StageRun], Steps[None]]) -> None:
        stage = Stage(
            "benchmark", "search", steps, 0.0, len(self.problem.realizations), self._lumped is not None
        )
        self._drive(partial(self._after_the_start, lambda route: [stage]))

    def _after_the_start(
        self, stages: Callable[[Route], list[Stage]], setup: SearchSetup, runs: float, found: Findings
    ) -> list[Stage]:
        """The strategy that runs the start and then `stages`, and keeps nothing back for an answer."""
        if found.runs_after_checks is not None:
            return with_reserves(stages(Route(setup, runs, found.coarse_cost, found.has_adjoint)))
        if self._lumped is None:
            return opening_stages(setup, runs)
        return [Stage("start", "opening", self._run_coarse_start, 0.0, len(self.problem.realizations), True)]

    def _run_coarse_start(self, run: StageRun) -> Steps[None]:
        assert self._lumped
        search = run.search
        (search.initial,) = yield [Request(self.problem.start, self._lumped)]
        coarse = replace(self._lumped, flow_steps=flow_steps(search.initial))
        search.calibration = Calibration(coarse, coarse, lumped=coarse)
        search.learn(runs_after_checks=search.budget.runs_left, coarse_cost=self._run_cost)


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
