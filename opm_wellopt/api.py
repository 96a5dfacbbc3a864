"""The verbs. Each takes a study, or the path of a study file."""

import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import InputError
from .problem.problem import Problem, Refused
from .reporting import write_interim_report, write_opportunity, write_report, write_scan
from .results import Check, Completions, Evaluation, Gradient, Result, Status
from .search.setup import SearchSetup
from .simulation.machine import MAX_JOBS, core_count, default_jobs, free_memory, memory_for_a_job
from .store.folder import JOURNAL, RESULT, is_claimed
from .store.salvage import require_undamaged
from .store.status_file import read_status
from .study import Study, load_study
from .study.loading import salvage_study
from .workflows.checking import check_problem
from .workflows.inspection import starting_completions, starting_evaluation, starting_gradient
from .workflows.optimize import optimize_in
from .workflows.scans import along_parameter, over_field, run_scan, scanned_well
from .workflows.stored_searches import rebuilt
from .workflows.watching import has_written_its_result, may_have_lost_its_start, search_status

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
        setup = SearchSetup.of(problem)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    return check_problem(problem, setup, simulate, _jobs(jobs, problem))


def connections(study: Study | PathLike, *, smooth: bool = False) -> Completions:
    """The starting wells' connections and Eclipse keywords, in the first realization."""
    return starting_completions(_problem(study, None), smooth)


def evaluate(study: Study | PathLike, *, smooth: bool = False, jobs: int | None = None) -> Evaluation:
    """Simulate the starting wells. With `smooth`, `npv` is the smooth model's, which overstates it."""
    problem = _problem(study, jobs)
    return starting_evaluation(problem, smooth, _jobs(jobs, problem))


def gradient(study: Study | PathLike, *, output: PathLike | None = None, jobs: int | None = None) -> Gradient:
    """Derivatives of the smooth NPV at the starting wells, and the opportunity map.

    `output` names a folder for the map, as a CSV file and a picture.
    """
    problem = _problem(study, jobs)
    found = starting_gradient(problem, _jobs(jobs, problem))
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
    index, folder = scanned_well(problem, well), None if output is None else Path(output)
    if parameter:
        designs = along_parameter(problem, index, parameter.lower(), low, high, points)
    else:
        designs = over_field(problem, index, every)
    found = run_scan(designs, smooth or bool(parameter), _jobs(jobs, problem), folder)
    if folder:
        write_scan(found, problem.realizations[0].deck.units, folder)
    return pandas.DataFrame(found.columns).apply(pandas.to_numeric)


def optimize(study: Study | PathLike, output: PathLike | None = None, *, jobs: int | None = None) -> Result:
    """Search for the best wells, and write the answer to the folder `output`. Call it again to resume.

    On Ctrl-C, the best result so far is written before the KeyboardInterrupt goes on.
    """
    study = study if isinstance(study, Study) else load_study(study)
    folder = default_output(study.path) if output is None else Path(output)
    problem = _problem(study, jobs)
    result = optimize_in(problem, folder, _jobs(jobs, problem))
    write_report(folder)
    if result.stop_reason == "interrupted":
        raise Interrupted(result)
    return result


def report(output: PathLike, *, study: PathLike | None = None) -> Path:
    """Write report.html again, from an output folder alone, and return its path.

    For a search that is running, or that ended before it wrote a result, the report is of the best design so
    far. That reads the study's decks, and changes nothing else in the folder. The study is looked for where
    it was, and beside the folder. Give `study` if it is elsewhere.
    """
    folder = Path(output)
    if not is_claimed(folder):  # a search that is running has checked its journal
        require_undamaged(folder / JOURNAL)
    record = read_status(folder)
    is_written = has_written_its_result(folder, record)
    if not (folder / JOURNAL).is_file() or (is_written and not may_have_lost_its_start(folder, record)):
        return write_report(folder)
    try:
        with rebuilt(folder, record, None if study is None else Path(study), _jobs(None)) as search:
            if not is_written and has_written_its_result(
                folder, read_status(folder)
            ):  # it has ended meanwhile
                return write_report(folder)
            return write_interim_report(
                folder, search.outputs, "running" if is_claimed(folder) else "stopped"
            )
    except InputError as error:
        if not (folder / RESULT).is_file():
            raise
        logger.warning(f"{error.problems[0]} The report is of the result that was last written there.")
        return write_report(folder)


def status(output: PathLike, *, study: PathLike | None = None) -> Status:
    """How far the search in an output folder has come, whether it is running, stopped or finished.

    Only a folder of an earlier release may need its study. Give `study` if that is not beside it.
    """
    return search_status(Path(output), None if study is None else Path(study), _jobs(None))


def default_output(study: Path) -> Path:
    """The output folder of a study file, if none is given."""
    return study.with_name(f"{study.stem}-out")


def _jobs(jobs: int | None, problem: Problem | None = None) -> int:
    """The number that was asked for, or else as many as the cores and the memory have room for."""
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs is {jobs}. Give 1 or more, up to the limit of {MAX_JOBS:,}.")
    if jobs or problem is None:
        return jobs or default_jobs()
    cells = problem.active_cells
    simulator, cores = problem.realizations[0].simulator, core_count()
    ranks, threads = simulator.ranks or cores, simulator.threads
    jobs = default_jobs(cells, ranks, threads)
    if jobs < cores // (ranks * threads) and not problem.study.cluster:
        need, free = memory_for_a_job(cells, ranks) / 1e9, free_memory() / 1e9
        logger.warning(
            f"Only {jobs * ranks * threads} of the {cores} cores are used, since a run may take {need:.1f} "
            f"GB and {free:.1f} GB are free. To choose another number, give --jobs."
        )
    return jobs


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
