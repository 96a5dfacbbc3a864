"""Find what can be found before a long search, and estimate its cost."""

import logging
import time

from ..evaluation.evaluator import Request
from ..evaluation.lumping_check import first_plan
from ..evaluation.trials import Trial, require_npv
from ..outputs.cautions import rate_warnings
from ..problem.problem import Problem
from ..results import Check, SearchStage
from ..search.setup import SearchSetup, fixed_runs
from ..search.strategy import shown_plan
from ..search.workload import idle_workers, runs_at_once
from ..simulation.machine import core_count, memory_for_a_job, memory_for_a_realization
from .inspection import open_evaluator

logger = logging.getLogger("opm_wellopt")


def check_problem(problem: Problem, setup: SearchSetup, simulate: bool, jobs: int) -> Check:
    """The size of the search and its warnings. With `simulate`, one realization runs, and is timed."""
    study, realizations = problem.study, len(problem.realizations)
    warnings = [
        f"The starting design breaks a constraint: {rule}." for rule in problem.violations(problem.start)
    ]
    plan, obstacles = first_plan(problem)
    warnings += [*setup.warnings, *obstacles, *idle_workers(setup, jobs)]
    stages = [SearchStage(**summary) for summary in shown_plan(setup)]
    if problem.base not in (None, problem.start) and not any(stage.name == "base case" for stage in stages):
        warnings.append(
            "The base case, with nothing done, does not fit in max_runs, so the result will not say whether "
            f"the answer pays. Raise max_runs to {fixed_runs(problem)} or more."
        )
    seconds = None
    if simulate:
        seconds, trial = _timed_run(problem)
        warnings += rate_warnings(problem, trial, "starting design")
    for warning in warnings:
        logger.warning(warning)
    workers = study.cluster.workers if study.cluster else jobs
    cells, max_runs = len(problem.realizations[0].grid.ijk), study.optimizer.max_runs
    fixed = min(fixed_runs(problem), max_runs)
    # The start and the answer each run on all realizations at once.
    rounds = fixed / min(workers, realizations) + (max_runs - fixed) / min(workers, runs_at_once(setup))
    return Check(
        method=setup.method_name,
        variables=len(setup.space),
        candidates=sum(spec.is_candidate for spec in problem.wells),
        realizations=realizations,
        active_cells=cells,
        max_runs=max_runs,
        fixed_runs=fixed_runs(problem),
        stages=stages,
        lumped_share=plan and plan.share,
        seconds_per_run=seconds,
        estimated_seconds=seconds and seconds * rounds,
        estimated_memory=_memory(problem, 1 if study.cluster else workers, lumped=plan is not None),
        warnings=[*problem.warnings, *warnings],
    )


def _memory(problem: Problem, jobs: int, lumped: bool) -> float:
    """The bytes for so many runs at once, and for all realizations with their coarse models."""
    first = problem.realizations[0]
    cells = [len(realization.grid.ijk) for realization in problem.by_label.values()]
    deck_bytes = len(first.deck.text()) + sum(map(len, first.deck.files.values()))
    held = sum(memory_for_a_realization(count, deck_bytes, lumped) for count in cells)
    return held + jobs * memory_for_a_job(max(cells), first.simulator.ranks or core_count())


def _timed_run(problem: Problem) -> tuple[float, Trial]:
    """The seconds that the start takes in the first realization, and its trial."""
    with open_evaluator(problem, 1) as evaluator:
        began = time.perf_counter()
        trial = evaluator.evaluate(Request(problem.start, realizations=problem.realizations[:1]))
        require_npv(problem, trial)
        return time.perf_counter() - began, trial
