"""Find what can be found before a long search, and estimate its cost."""

import logging
import time

from ..evaluation.evaluator import Request
from ..evaluation.trials import require_npv
from ..problem.problem import Problem
from ..results import Check
from .inspection import open_evaluator
from .setup import SearchSetup

logger = logging.getLogger("opm_wellopt")


def check_problem(problem: Problem, setup: SearchSetup, simulate: bool, jobs: int) -> Check:
    """The size of the search and its warnings. With `simulate`, one realization runs, and is timed."""
    study, realizations = problem.study, len(problem.realizations)
    warnings = [
        f"The starting design breaks a constraint: {rule}." for rule in problem.violations(problem.start)
    ]
    warnings += setup.warnings
    for warning in warnings:
        logger.warning(warning)
    seconds = _seconds_for_a_run(problem) if simulate else None
    workers = study.cluster.workers if study.cluster else jobs
    runs_at_once = min(workers, setup.method.runs_at_once(study.optimizer) * realizations)
    return Check(
        method=setup.method_name,
        variables=len(setup.space),
        candidates=sum(spec.is_candidate for spec in problem.wells),
        realizations=realizations,
        active_cells=len(problem.realizations[0].grid.ijk),
        max_runs=study.optimizer.max_runs,
        seconds_per_run=seconds,
        estimated_seconds=seconds and seconds * study.optimizer.max_runs / runs_at_once,
        warnings=[*problem.warnings, *warnings],
    )


def _seconds_for_a_run(problem: Problem) -> float:
    with open_evaluator(problem, 1) as evaluator:
        began = time.perf_counter()
        require_npv(
            problem, evaluator.evaluate(Request(problem.start, realizations=problem.realizations[:1]))
        )
        return time.perf_counter() - began
