"""The verbs. Each takes a study, or the path of a study file."""

import logging
import os
import time
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import InputError
from .problem.problem import Problem, Refused
from .reporting import write_opportunity, write_report, write_scan
from .results import Check, Completions, Evaluation, Gradient, Result
from .search.campaign import method_of, prepare, search_warnings
from .search.inspection import mode_for, starting_completions, starting_gradient, temporary_runner
from .search.optimization import optimize_in
from .search.scans import along_parameter, over_field, scanned_well
from .search.summary import evaluation, succeeded
from .search.workers import core_count
from .study import Study, load_study
from .study.loading import salvage_study

if TYPE_CHECKING:
    import pandas

logger = logging.getLogger("opm_wellopt")
PathLike = str | os.PathLike[str]


class Interrupted(KeyboardInterrupt):
    """Carries the best result so far, which has been written."""

    def __init__(self, result: Result) -> None:
        self.result = result


def check(study: Study | PathLike, *, simulate: bool = True, jobs: int | None = None) -> Check:
    """Raise one InputError with every problem that can be found, or else estimate the cost.

    With `simulate`, the starting design runs once, to show that it can and to time it.
    """
    found, problems = (study, []) if isinstance(study, Study) else salvage_study(Path(study), {})
    try:
        if found is None:
            raise InputError
        problem = _problem(found, jobs)
        if problems:
            raise InputError
        search = prepare(problem)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    warnings = [
        f"The starting design breaks a constraint: {rule}." for rule in problem.violations(problem.start)
    ]
    warnings += search_warnings(problem)
    for warning in warnings:
        logger.warning(warning)
    seconds = None
    if simulate:
        with temporary_runner(problem, 1) as runner:
            began = time.perf_counter()
            succeeded(
                problem,
                runner.run(
                    [runner.request(problem.start, mode_for(problem, False), problem.realizations[:1])]
                )[0],
            )
            seconds = time.perf_counter() - began
    method, runs = method_of(problem), found.optimizer.max_runs
    # Only so many runs of each method are independent of each other.
    width = {"ga": found.optimizer.ga.population, "auto": 4, "elimination": 1}.get(
        method, found.optimizer.starts
    )
    workers = found.cluster.workers if found.cluster else _jobs(jobs)
    return Check(
        method=method,
        variables=len(search.space),
        candidates=sum(slot.is_candidate for slot in problem.wells),
        realizations=len(problem.realizations),
        active_cells=len(problem.realizations[0].grid.ijk),
        max_runs=runs,
        seconds_per_run=seconds,
        estimated_seconds=seconds and seconds * runs / min(workers, width * len(problem.realizations)),
        warnings=[*problem.warnings, *warnings],
    )


def connections(study: Study | PathLike, *, smooth: bool = False) -> Completions:
    """The starting wells' connections and Eclipse keywords, in the first realization."""
    return starting_completions(_problem(study, None), smooth)


def evaluate(study: Study | PathLike, *, smooth: bool = False, jobs: int | None = None) -> Evaluation:
    """Simulate the starting wells. With `smooth`, `npv` is the smooth model's, which overstates it."""
    problem = _problem(study, jobs)
    with temporary_runner(problem, _jobs(jobs)) as runner:
        return evaluation(problem, runner.one(problem.start, mode_for(problem, smooth)))


def gradient(study: Study | PathLike, *, output: PathLike | None = None, jobs: int | None = None) -> Gradient:
    """Derivatives of the smooth NPV at the starting wells, and the opportunity map.

    `output` names a folder for the map, as a CSV file and a picture.
    """
    problem = _problem(study, jobs)
    with temporary_runner(problem, _jobs(jobs)) as runner:
        found = starting_gradient(runner)
    if output is not None and found.opportunity:
        write_opportunity(found.opportunity, problem.realizations[0], Path(output))
    elif output is not None:
        logger.warning("There is no opportunity map, because it needs the adjoint.")
    return found


def scan(
    study: Study | PathLike,
    well: str | None = None,
    parameter: str | None = None,
    *,
    low: float | None = None,
    high: float | None = None,
    points: int = 21,
    every: int = 1,
    smooth: bool = False,
    output: PathLike | None = None,
    jobs: int | None = None,
) -> "pandas.DataFrame":
    """Real and smooth NPV along one parameter of a well or, without one, its NPV in every nth column.

    `smooth` adds the smooth NPV to a map. `output` names a folder for a CSV file, a picture and a
    journal, from which the same scan resumes.
    """
    import pandas

    problem = _problem(study, jobs)
    n = scanned_well(problem, well)
    with temporary_runner(problem, _jobs(jobs), None if output is None else Path(output)) as runner:
        found = (
            along_parameter(runner, n, parameter.lower(), low, high, points)
            if parameter
            else over_field(runner, n, every, smooth)
        )
    if output is not None:
        write_scan(found, problem.realizations[0].deck.units, Path(output))
    return pandas.DataFrame(found.columns).apply(pandas.to_numeric)


def optimize(study: Study | PathLike, output: PathLike | None = None, *, jobs: int | None = None) -> Result:
    """Search for the best wells, and write the answer to the folder `output`. Call it again to resume.

    On Ctrl-C, the best result so far is written before the KeyboardInterrupt goes on.
    """
    study = study if isinstance(study, Study) else load_study(study)
    folder = default_output(study.path) if output is None else Path(output)
    result = optimize_in(_problem(study, jobs), folder, _jobs(jobs))
    write_report(folder)
    if result.stop_reason == "interrupted":
        raise Interrupted(result)
    return result


def report(output: PathLike) -> Path:
    """Write report.html again, from an output folder alone."""
    return write_report(Path(output))


def default_output(study: Path) -> Path:
    return study.with_name(f"{study.stem}-out")


def _jobs(jobs: int | None) -> int:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}. Give 1 or more.")
    return jobs or core_count()


def _problem(study: Study | PathLike, jobs: int | None) -> Problem:
    try:
        problem = Problem.of(study if isinstance(study, Study) else load_study(study), _jobs(jobs))
    except Refused as error:
        for warning in error.warnings:
            logger.warning(warning)
        raise InputError(*error.problems) from None
    for warning in problem.warnings:
        logger.warning(warning)
    return problem
