"""The public functions that work on a study or on the output folder of its search."""

import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import InputError
from .problem.problem import Problem, Refused
from .reporting import write_interim_report, write_opportunity, write_report, write_scan, write_targets_report
from .results import Check, Completions, Evaluation, Gradient, Result, Status, Targets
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
from .workflows.targets import rank_targets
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
    """Look for problems in a study and its decks, and estimate what its search will cost.

    Parameters
    ----------
    study : Study or path-like
        A study from `load_study`, or the path of a study file.
    simulate : bool, default True
        Whether to run the starting design once, in the first realization, to show that it runs and to time
        it.
    jobs : int, optional
        How many simulations the estimates take to run at once, from 1 to 4,096. By default as many as the
        cores and the memory have room for. With a cluster, its `workers` count instead.

    Returns
    -------
    Check
        The size of the search, its planned stages, its time in seconds, its memory in bytes, and any
        warnings.

    Raises
    ------
    InputError
        If the study cannot be optimized. The one error lists every problem that could be found.
    SimulationError
        If the run of the starting design fails, or the machine fails, as with a full disk.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> found = opm_wellopt.check(path, simulate=False)
    >>> found.variables, found.active_cells, found.warnings
    (2, 400, [])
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
    """Compute the starting wells' connections and Eclipse keywords, in the first realization.

    Parameters
    ----------
    study : Study or path-like
        A study from `load_study`, or the path of a study file.
    smooth : bool, default False
        Whether to give the connections of the smooth well model, which spreads each well over neighbouring
        cells, in place of the real ones.

    Returns
    -------
    Completions
        Each well's cells with their connection factors and kh in the deck's units, and the keywords that
        Flow gets for the wells.

    Raises
    ------
    InputError
        If the study or its decks cannot be used.
    SimulationError
        If Flow hangs while it reads the grid, or the machine fails, as with a full disk.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> [(cell.i, cell.j, cell.k) for cell in opm_wellopt.connections(path).wells["PROD"]]
    [(5, 6, 1)]
    """
    return starting_completions(_problem(study, None), smooth)


def evaluate(study: Study | PathLike, *, smooth: bool = False, jobs: int | None = None) -> Evaluation:
    """Simulate the study's wells where they start, and compute their NPV.

    This takes one run of each realization that is not held out.

    Parameters
    ----------
    study : Study or path-like
        A study from `load_study`, or the path of a study file.
    smooth : bool, default False
        Whether to simulate the smooth well model in place of the real wells. Its NPV tends to be too high,
        and is not one to report.
    jobs : int, optional
        How many simulations run at once, from 1 to 4,096. By default as many as the cores and the memory
        have room for. The numbers that are returned do not depend on it.

    Returns
    -------
    Evaluation
        The NPV and the cash flow in the currency of the study's prices, and the volumes and the wells in
        the deck's units.

    Raises
    ------
    InputError
        If the study, its decks or `jobs` cannot be used.
    SimulationError
        If a run fails, or the machine fails, as with a full disk.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> round(opm_wellopt.evaluate(path).npv / 1e6)
    87
    """
    problem = _problem(study, jobs)
    return starting_evaluation(problem, smooth, _jobs(jobs, problem))


def gradient(study: Study | PathLike, *, output: PathLike | None = None, jobs: int | None = None) -> Gradient:
    """Compute the derivatives of the smooth NPV at the starting wells, and the opportunity map.

    The derivatives come from the adjoint where it can be used, and otherwise from runs with perturbed
    wells. They are partial: a well keeps its true depth while another parameter changes, unless it is open
    from top to base.

    Parameters
    ----------
    study : Study or path-like
        A study from `load_study`, or the path of a study file.
    output : path-like, optional
        A folder in which to write the map, as opportunity.csv and opportunity.png. The map needs the
        adjoint. Without it, a warning is logged and nothing is written.
    jobs : int, optional
        How many simulations run at once, from 1 to 4,096. By default as many as the cores and the memory
        have room for. The numbers that are returned do not depend on it.

    Returns
    -------
    Gradient
        The smooth NPV, its derivatives in currency per unit of length, degree, rate or pressure, and the
        map.

    Raises
    ------
    InputError
        If the study, its decks or `jobs` cannot be used, or `well_model.smooth` is not "distributed".
    SimulationError
        If a run of the starting design fails, if all perturbed runs fail, or if the machine fails, as with
        a full disk.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> found = opm_wellopt.gradient(path)
    >>> found.wells["PROD"]["bhp"] < 0  # a higher BHP would lower the NPV
    True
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
    """Compute the NPV along one parameter of a well, or with the well in each column of the grid.

    The other wells stay where they start. Each NPV in the table takes one run of each realization that is
    not held out. A scan of ten runs or more first tries the shortcuts of `optimize`, unless
    `simulator.shortcuts` is false.

    Parameters
    ----------
    study : Study or path-like
        A study from `load_study`, or the path of a study file.
    well : str, optional
        The name of the well to scan. It is needed if the study has several.
    parameter : str, optional
        What to change: "x", "y", "z", "length", "azimuth", "inclination", "rate", "bhp", or a coordinate of
        a curved well's point, such as "x1". Without it, the scan is a map.
    low, high : float, optional
        The first and last value of `parameter`, in degrees or in the deck's unit of length, rate or
        pressure. By default its bounds. A map does not use them.
    points : int, default 21
        How many evenly spaced values `parameter` takes, from 2 to 100,000. A map does not use it.
    every : int, default 1
        For a map, the step from one column to the next along i and j.
    smooth : bool, default False
        Whether a map also gets the NPV of the smooth well model. A scan along a parameter always does.
    output : path-like, optional
        A folder in which to write scan.csv, scan.png and a journal, from which the same scan resumes.
    jobs : int, optional
        How many simulations run at once, from 1 to 4,096. By default as many as the cores and the memory
        have room for. The numbers that are returned do not depend on it.

    Returns
    -------
    pandas.DataFrame
        One row for each design. It begins with the value of `parameter` or, for a map, with the column's
        one-based `i` and `j` and the `x` and `y` of its centre. Then come `npv` and any `smooth_npv`, in
        the currency of the study's prices. They are NaN where the well misses the reservoir or a run
        failed. If the study has a base case, `added_npv` is `npv` less its NPV. If it has constraints, or
        a design breaks any limit, `feasible` says whether each keeps them and `violation` what it breaks.

    Raises
    ------
    InputError
        If the study, its decks, the folder or an argument cannot be used, as when the well has no such
        parameter.
    SimulationError
        If Flow hangs while it reads the grid, or the machine fails, as with a full disk.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> table = opm_wellopt.scan(path, "PROD", "x", low=500, high=2500, points=3)  # doctest: +SKIP
    >>> list(table.columns), table["x"].tolist()  # doctest: +SKIP
    (['x', 'npv', 'smooth_npv'], [500.0, 1500.0, 2500.0])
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
    table = pandas.DataFrame(found.columns)
    return table.astype({name: float for name in table if name.endswith("npv")})


def optimize(study: Study | PathLike, output: PathLike | None = None, *, jobs: int | None = None) -> Result:
    """Search for the wells with the highest NPV, and write the answer to a folder.

    The study's `[optimizer]` table sets the method and the budget. Each run is stored as it ends, so the
    same call resumes a search that was stopped. In a field that already flows, the result also has the base
    case, with nothing done, and the answer's increment over that.

    Parameters
    ----------
    study : Study or path-like
        A study from `load_study`, or the path of a study file.
    output : path-like, optional
        The folder for result.json, report.html, the best deck and the journal of runs. By default it lies
        beside the study file: study-out for study.toml.
    jobs : int, optional
        How many simulations run at once, from 1 to 4,096. By default as many as the cores and the memory
        have room for. The numbers that are returned do not depend on it.

    Returns
    -------
    Result
        The starting design and the best one, what the search cost, and why it stopped. Money is in the
        currency of the study's prices, and other quantities are in the deck's units.

    Raises
    ------
    InputError
        If the study, its decks, the folder or `jobs` cannot be used.
    SimulationError
        If a run of the starting design fails, or the machine fails, as with a full disk. Other runs that
        fail are listed in the result, and the search goes on.
    KeyboardInterrupt
        On Ctrl-C. If the starting design has run, the best result so far is written first.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> study = opm_wellopt.load_study(path, optimizer={"max_runs": 6})  # doctest: +SKIP
    >>> result = opm_wellopt.optimize(study, "out")  # doctest: +SKIP
    >>> result.best.npv >= result.initial.npv  # doctest: +SKIP
    True
    """  # noqa: DOC501 (callers know Interrupted as a KeyboardInterrupt)
    study = study if isinstance(study, Study) else load_study(study)
    folder = default_output(study.path) if output is None else Path(output)
    problem = _problem(study, jobs)
    result = optimize_in(problem, folder, _jobs(jobs, problem))
    write_report(folder)
    if result.stop_reason == "interrupted":
        raise Interrupted(result)
    return result


def targets(
    study: Study | PathLike,
    well: str | None = None,
    *,
    count: int = 5,
    output: PathLike | None = None,
    jobs: int | None = None,
) -> Targets:
    """Rank distinct places for one well by what each adds to the base case.

    The well is tried over the whole map, improved in the best places, and run in each on the full model.
    The study's other wells to drill and its workovers are left out. `optimizer.max_runs` is the budget, and
    the same call resumes a search that was stopped.

    Parameters
    ----------
    study : Study or path-like
        A study from `load_study`, or the path of a study file.
    well : str, optional
        The name of the well. It is needed if several may vary both x and y.
    count : int, default 5
        How many places to rank, from 1 to 100.
    output : path-like, optional
        The folder for targets.csv, report.html, a study for each target and the journal of runs. By default
        it lies beside the study file: study-targets for study.toml.
    jobs : int, optional
        How many simulations run at once, from 1 to 4,096. By default as many as the cores and the memory
        have room for. The numbers that are returned do not depend on it.

    Returns
    -------
    Targets
        The base case and the places, best first. Money is in the currency of the study's prices, and other
        quantities are in the deck's units.

    Raises
    ------
    InputError
        If the study, its decks, the folder or an argument cannot be used.
    SimulationError
        If a run of the starting design or of the base case fails, or the machine fails, as with a full disk.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("infill", "model")
    >>> found = opm_wellopt.targets(path, count=3)  # doctest: +SKIP
    >>> found.targets[0].added_npv > 0  # doctest: +SKIP
    True
    """
    problem = _problem(study, jobs)
    folder = default_output(problem.study.path, "targets") if output is None else Path(output)
    try:
        found, data = rank_targets(problem, well, count, folder, _jobs(jobs, problem))
    except Refused as error:
        raise InputError(*error.problems) from None
    write_targets_report(found, data, problem.realizations[0].deck.units, folder)
    return found


def report(output: PathLike, *, study: PathLike | None = None) -> Path:
    """Write report.html again from an output folder.

    For a search that is running, or that ended before it wrote a result, the report is of the best design
    so far. That needs the study's decks, and changes nothing else in the folder. Otherwise the folder alone
    is enough.

    Parameters
    ----------
    output : path-like
        The output folder of `optimize`.
    study : path-like, optional
        The study file, if its decks are needed and it is neither where the search found it nor beside the
        folder.

    Returns
    -------
    pathlib.Path
        The report, which is in `output`.

    Raises
    ------
    InputError
        If the folder holds no search, or its result or journal is damaged. Also if it has no result yet,
        and the starting design has not run or the decks are missing or have changed.
    SimulationError
        If the report cannot be written.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> study = opm_wellopt.load_study(path, optimizer={"max_runs": 6})  # doctest: +SKIP
    >>> result = opm_wellopt.optimize(study, "out")  # doctest: +SKIP
    >>> opm_wellopt.report("out").name  # doctest: +SKIP
    'report.html'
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
    """Read how far the search in an output folder has come, without disturbing it.

    Parameters
    ----------
    output : path-like
        The output folder of `optimize`.
    study : path-like, optional
        The study file, if it is not beside the folder. Only a folder of an earlier release may need it.

    Returns
    -------
    Status
        Whether the search is running, stopped or finished, with its runs, its NPVs in the currency of the
        study's prices, and the seconds left.

    Raises
    ------
    InputError
        If the folder holds no search, or its result is damaged or from a later release.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> study = opm_wellopt.load_study(path, optimizer={"max_runs": 6})  # doctest: +SKIP
    >>> result = opm_wellopt.optimize(study, "out")  # doctest: +SKIP
    >>> opm_wellopt.status("out").state  # doctest: +SKIP
    'finished'
    """
    return search_status(Path(output), None if study is None else Path(study), _jobs(None))


def default_output(study: Path, suffix: str = "out") -> Path:
    """The output folder of a study file, if none is given."""
    return study.with_name(f"{study.stem}-{suffix}")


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
