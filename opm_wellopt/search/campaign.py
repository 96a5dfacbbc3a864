"""One optimization from start to answer: the first run, the search, and the finalists as real wells."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..problem.design import Design
from ..problem.feasibility import with_totals_met
from ..problem.problem import Problem
from .budget import Budget, Spent
from .gradients import Gradients, opportunity
from .ledger import Ledger, Overdrawn
from .methods.auto import run_auto
from .methods.context import Search
from .methods.elimination import merit, run_elimination
from .methods.placement import run_bobyqa, run_genetic, run_gradient
from .repair import Repair
from .runner import REAL, Runner, Trial
from .shortcuts import quickest_mode, skip_history, wants_restart
from .space import Space
from .summary import succeeded

logger = logging.getLogger("opm_wellopt")
_METHODS: dict[str, Callable[[Search, Budget], None]] = {
    "auto": run_auto,
    "bobyqa": run_bobyqa,
    "ga": run_genetic,
    "gradient": run_gradient,
    "elimination": run_elimination,
}


def method_of(problem: Problem) -> str:
    return "elimination" if problem.study.candidates else problem.study.optimizer.method


def search_warnings(problem: Problem) -> list[str]:
    free = ", ".join(slot.name for slot in problem.wells if slot.free)
    if problem.study.candidates:
        return [f"Elimination chooses among candidates only, so it holds {free} at the start."] * bool(free)
    return [] if free else ["No well varies, so the answer is the start. Give vary for a well."]


def prepare(problem: Problem) -> Search:
    """Raises InputError, before any simulation, if the study cannot be optimized."""
    study, candidates = problem.study, bool(problem.study.candidates)
    turn = 180.0 if study.optimizer.method in ("auto", "gradient") else 90.0
    space = Space(problem, [() if candidates else slot.free for slot in problem.wells], turn=turn)
    if not problem.wells:
        raise InputError(
            f"{study.path}: there is nothing to optimize. Add [[wells]] that vary, or [[candidates]]."
        )
    repair = Repair(space)
    start = repair.first_feasible(np.random.default_rng(study.optimizer.seed))
    least = len(problem.realizations) * (1 if problem.is_feasible(problem.start) else 2) + 2 * len(
        problem.held_out
    )
    if study.optimizer.max_runs < least:
        raise InputError(
            f"{study.path}: optimizer.max_runs is too low for a single answer. Raise it to {least} or more."
        )
    return Search(space, repair, start, REAL, Gradients(study.optimizer.seed))


class Campaign:
    def __init__(self, search: Search, runner: Runner) -> None:
        self.search, self.runner, self.problem = search, runner, runner.problem
        self.initial: Trial | None = None
        self.held_out: dict[Design, Trial] = {}
        self._max_runs = self.problem.study.optimizer.max_runs
        self._ledger = Ledger(runner)
        self.budget = Budget(runner, self._max_runs, self._ledger.earlier, self._ledger.charge)
        runner.finished |= self._ledger.earlier
        runner.planned = self._max_runs

    def run(self) -> str:
        """Returns why the search stopped."""
        problem, stop_reason = self.problem, "max_runs"
        self.initial = self._first_run()
        with suppress(Overdrawn), self.budget.reserving(2 * len(problem.held_out)) as budget:
            can_change = len(self.search.space) or problem.study.candidates
            stop_reason = self._search(budget, self.initial) if can_change else "converged"
        if self._ledger.lowered or self._ledger.stored - self.budget.paid:
            self._ledger.recall()
        self._ledger.remember(self.best().design)
        if problem.held_out:
            self._test_held_out()
        if strayed := self._ledger.stored - self.budget.paid:
            self.runner.finished |= strayed
            logger.warning(
                "The search did not retrace %d of its stored runs, as can happen on another processor or "
                "release. They count against max_runs; raise it to search further.",
                len(strayed),
            )
        return stop_reason

    def _search(self, budget: Budget, initial: Trial) -> str:
        problem, search, method = self.problem, self.search, method_of(self.problem)
        if not problem.is_feasible(problem.start):  # the nearest design that meets the constraints
            budget.evaluate([search.repair(search.start, search.start)[1]], REAL)
        reference = skip_history(budget, initial)
        # These two plan by their budget, so they go on from the last answer. The others retrace their steps.
        if budget.evaluate(self._ledger.other_answers(), REAL) and method in ("auto", "gradient"):
            start = search.repair(search.space.vector(self.best().design), search.start)[0]
            search = replace(search, start=start)
        search = replace(search, quick=quickest_mode(budget, reference))

        # A method that ends on real wells needs fewer finalists: the check seldom changes their order.
        designs = self._max_runs // len(problem.realizations)
        finalists = max(min(designs // 10, 4) if method in ("bobyqa", "ga") else min(designs // 20, 3), 1)
        with budget.part(budget.left - finalists) as share:
            _METHODS[method](search, share)
        stop_reason = "max_runs" if budget.left <= finalists + 1 else "converged"
        self._run_finalists(budget, finalists)
        if stop_reason == "converged" and not any(
            t.npv is not None and t.design != problem.start for t in budget.trials
        ):
            logger.warning("The search could not move from its start.")
            return "stalled"
        return stop_reason

    def interrupted(self) -> str:
        self._ledger.recall()
        self._ledger.remember(self.best().design)
        return "interrupted"

    def best(self) -> Trial:
        """The best real run that satisfies the constraints. Ties go to the start, then to the lower key."""
        assert self.initial
        problem, initial = self.problem, self.initial
        labels = tuple(model.label for model in problem.realizations)
        real = [
            t
            for t in self.runner.trials
            if t.mode.kind == "real" and t.labels == labels and t.npv is not None
        ]
        # The start may have run twice, once from a restart; only the full run stands for it.
        start_stands = problem.is_feasible(initial.design)
        others = [
            t
            for t in real
            if problem.is_feasible(t.design)
            and not (start_stands and self._edits(t.design) == self._edits(initial.design))
        ]
        best = max(others, key=lambda t: (merit(problem, t), t.keys, repr(t.design)), default=initial)
        return initial if problem.is_feasible(initial.design) and initial.score >= best.score else best

    def opportunity(self) -> np.ndarray | None:
        """The map from the sweep nearest to the answer in NPV, if the method made any."""
        swept = [t for t in self.budget.trials if t.mode.sweep and t.npv is not None and not t.error]
        swept = [t for t in swept if all(outcome.sensitivities for outcome in t.outcomes)]
        trial = max(swept, key=lambda t: t.score, default=None)
        return opportunity(self.problem, trial) if trial else None

    def _first_run(self) -> Trial:
        runner, mode = self.runner, replace(REAL, keep_state=wants_restart(self.problem))
        keys = runner.request(self.problem.start, mode).keys
        for key in keys:  # whatever made it fail last time may have been put right
            if (stored := runner.journal.outcome(key)) and stored.production is None:
                runner.journal.forget(key)
        initial = succeeded(self.problem, self.budget.evaluate([self.problem.start], mode)[0])
        runner.timeout = runner.timeout or max(
            60.0, 20 * max(outcome.seconds for outcome in initial.outcomes)
        )
        assert initial.outcomes[0].production
        runner.flow_steps = tuple(np.unique(initial.outcomes[0].production.days.round()).tolist())
        return initial

    def _run_finalists(self, budget: Budget, count: int) -> None:
        """The leaders among the real wells that the method tried, or else among its narrowest smooth ones."""
        problem = self.problem
        tried = [
            replace(t, design=with_totals_met(problem.study, problem.wells, t.design))
            for t in budget.trials
            if t.npv is not None
        ]
        tried = [
            t
            for t in tried
            if (t.mode.kind != "real" or problem.study.candidates) and problem.is_feasible(t.design)
        ]
        width = min((t.mode.width for t in tried), default=0.0)
        ranked = sorted((t for t in tried if t.mode.width == width), key=lambda t: -merit(problem, t))
        chosen: dict[tuple[str, ...], Design] = {}
        done = {
            self._edits(t.design)
            for t in (*budget.trials, self.initial)
            if t and t.mode.kind == "real" and problem.is_feasible(t.design)
        }
        for trial in ranked[:50]:
            if len(chosen) < count and (edits := self._edits(trial.design)) not in done:
                chosen.setdefault(edits, trial.design)
        budget.evaluate(list(chosen.values())[: budget.left], REAL)

    def _edits(self, design: Design) -> tuple[str, ...]:
        """Equal for designs that are the same real wells at the same cost."""
        return (*self.runner.request(design, REAL).keys, f"{self.problem.drilling_cost(design):.9g}")

    def _test_held_out(self) -> None:
        """The start and the answer on the realizations that the search never saw."""
        assert self.initial
        designs = [self.initial.design, self.best().design]
        with suppress(Spent, Overdrawn):
            for design, trial in zip(
                designs, self.budget.evaluate(designs, REAL, self.problem.held_out), strict=True
            ):
                self.held_out[design] = trial
                if trial.error:
                    logger.warning("A held-out realization has no NPV. %s", trial.error)
