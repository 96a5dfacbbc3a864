"""Rank distinct places for one well, and write them to a folder."""

import logging
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from ..errors import InputError, SimulationError
from ..evaluation.budget import whole_runs
from ..evaluation.evaluator import Evaluator
from ..evaluation.resuming import ResumeState
from ..outputs.best_study import best_study
from ..outputs.cautions import dry_holes, rate_warnings
from ..outputs.plans import report_dates
from ..outputs.report_data import ReportData
from ..outputs.summary import evaluation
from ..outputs.targets import ranked_targets, targets_csv, targets_data
from ..problem.investments import nothing_done
from ..problem.problem import Problem
from ..progress import ProgressMeter
from ..results import Targets
from ..search.driver import Driver
from ..search.setup import SearchSetup
from ..search.strategy import plan_target_stages
from ..search.targets import TargetSearch
from ..simulation.cluster import open_workers
from ..store.files import write_file
from ..store.folder import JOURNAL, RESULT, SCRATCH, claimed
from ..study.base import nearest
from ..study.wells import Well

logger = logging.getLogger("opm_wellopt")
MOST_TARGETS = 100
_FEWEST_PLACES_FOR_A_TARGET = 5
"""With fewer, the lower ranks are merely the places that happened to be tried."""
_FILES_NOTE = "target files"


def rank_targets(
    problem: Problem, name: str | None, count: int, folder: Path, jobs: int
) -> tuple[Targets, ReportData]:
    """Search, or go on searching, in `folder`. Returns the targets, and what their report draws."""
    if not 1 <= count <= MOST_TARGETS:
        raise InputError(f"count is {count}. Give 1 to {MOST_TARGETS}.")
    _require_room(problem.study.path, folder)
    name = _target_well(problem, name)
    warnings = list(_left_out(problem, name))
    whole, problem = problem, _with_one_well(problem, name, jobs)
    well, study = [spec.name for spec in problem.wells].index(name), problem.study
    if study.optimizer.max_runs < (least := _least_runs(problem, 1)):
        raise InputError(
            f"{study.path}: optimizer.max_runs is too low for a single target. Raise it to {least} or more, "
            f"and well past {_least_runs(problem, count)} for {count} targets."
        )
    setup = SearchSetup.of(problem)
    search = TargetSearch(problem, well, nothing_done(problem.wells, problem.paid), count)
    for warning in warnings:
        logger.warning(warning)
    inputs = [study.path, *(realization.deck.path for realization in problem.by_label.values())]
    with claimed(folder, inputs) as journal, threadpool_limits(1):
        with closing(open_workers(study, jobs, folder / SCRATCH, problem.active_cells)) as workers:
            evaluator = Evaluator(problem, workers, journal, ProgressMeter(study.optimizer.max_runs), jobs)
            # Each count and budget is a search of its own, which the journal replays at no cost.
            state = ResumeState(evaluator, journal, f" targets {count} {study.optimizer.max_runs}")
            state.begin(study.optimizer.max_runs)
            driver = Driver(setup, evaluator, state)
            driver.run(partial(plan_target_stages, search))
        if search.base_trial is None or search.base_trial.npv is None:
            cause = search.base_trial.error if search.base_trial else "Raise optimizer.max_runs."
            raise SimulationError(f"{study.path}: the base case, with nothing done, did not run. {cause}")
        targets = ranked_targets(problem, well, search, driver.search.calibration.lumped is not None)
        findings = list(_findings(problem, search, sum(trial.npv is None for trial in state.trials())))
        for warning in findings:
            logger.warning(warning)
        found = Targets(
            base=evaluation(problem, search.base_trial),
            runs=whole_runs(state.finished_runs().values()),
            targets=targets,
            warnings=[*whole.warnings, *warnings, *state.latest.warnings, *findings],
        )
        files = {f"target-{n}.toml": best_study(problem, t.design) for n, t in enumerate(search.confirmed, 1)}
        files["targets.csv"] = targets_csv(targets)
        for stale in set(journal.note(_FILES_NOTE, [])) - files.keys():
            (folder / stale).unlink(missing_ok=True)
        journal.write_note(_FILES_NOTE, sorted(files))
        for file, text in files.items():
            write_file(folder / file, text)
        return found, targets_data(problem, well, search, journal, driver.search.initial)


def _require_room(study: Path, folder: Path) -> None:
    """Raise InputError if the targets' files would overwrite the study, or any file that is not theirs."""
    if (folder / RESULT).exists():
        raise InputError(
            f"{folder}: holds a result, whose report would be lost. Choose another folder with -o."
        )
    for path in (*folder.glob("target-*.toml"), *folder.glob("targets.csv")):
        if path.resolve() == study.resolve() or not (folder / JOURNAL).exists():
            raise InputError(f"{path}: would be overwritten by the targets. Choose another folder with -o.")


def _target_well(problem: Problem, name: str | None) -> str:
    """The named well as the study spells it, or the only one that may move over the map."""
    names = [spec.name for spec in problem.wells if {"x", "y"} <= {*spec.free} and not spec.is_candidate]
    if not names:
        raise InputError(
            f"{problem.study.path}: no well may move over the map. Add a new well under [[wells]], or let "
            "one vary both x and y."
        )
    matching = [known for known in names if name is None or known.upper() == name.upper()]
    if len(matching) != 1:
        hint = nearest(name or "", names)
        raise InputError(
            f"{problem.study.path}: name the well with --well, one of: {', '.join(names)}.{hint}"
        )
    return matching[0]


def _left_out(problem: Problem, name: str) -> Iterator[str]:
    others = [problem.wells[n] for n in problem.paid if problem.wells[n].name != name]
    names = dict.fromkeys("the candidates" if spec.is_candidate else spec.name for spec in others)
    names |= dict.fromkeys(workover.name for _, workover in problem.plan.workovers)
    if names:
        yield f"Each target is {name} alone against the base case, so it leaves out {', '.join(names)}."
    if problem.held_out:
        yield "The targets are not run on the realizations that are held out."


def _with_one_well(problem: Problem, name: str, jobs: int) -> Problem:
    """The base case and the named well, which is all that varies."""
    study, wells = problem.study, list[Well]()
    for n, (given, spec) in enumerate(zip(study.wells, problem.wells, strict=False)):
        if spec.name == name:
            wells.append(given.model_copy(update={"optional": False}) if given.optional else given)
        elif n not in problem.paid:
            wells.append(given if given.remove else given.model_copy(update={"vary": ()}))
        elif spec.in_deck:
            wells.append(Well.model_validate({"name": spec.name, "remove": True}))
    kept = {well.name.upper() for well in wells if not well.remove}
    totals = [
        total.model_copy(update={"wells": names})
        for total in study.totals
        if (names := tuple(each for each in total.wells if each.upper() in kept))
    ]
    changes = {
        "wells": tuple(wells),
        "totals": tuple(totals),
        "candidates": (),
        "workovers": (),
        "schedule": study.schedule.model_copy(update={"report_dates": tuple(report_dates(problem))}),
        "optimizer": study.optimizer.model_copy(update={"method": "auto"}),
    }
    return Problem.of(study.model_copy(update=changes), jobs, list(problem.by_label.values()))


def _least_runs(problem: Problem, count: int) -> int:
    """Those of the start, the base case and so many targets."""
    return (2 + count) * len(problem.realizations) + 2 * len(problem.held_out)


def _findings(problem: Problem, search: TargetSearch, failures: int) -> Iterator[str]:
    base, found = search.base_trial, search.confirmed
    assert base
    if len(found) < search.count:
        unit = problem.realizations[0].deck.units.length
        yield (
            f"Only {len(found)} of the {search.count} targets were found. They must keep the limits and lie "
            f"{search.separation:.4g} {unit} apart. Ease the limits, or raise max_runs."
        )
    if found and found[0].score <= base.score:
        yield "No target pays: each is worth less than doing nothing."
    elif losers := [str(rank) for rank, trial in enumerate(found, 1) if trial.score < base.score]:
        yield f"These targets are worth less than doing nothing: {', '.join(losers)}."
    if len(search.screened) < _FEWEST_PLACES_FOR_A_TARGET * len(found):
        yield (
            f"Only {len(search.screened)} designs were tried for {len(found)} targets, so better places and "
            "shapes are likely. Raise max_runs, or lower the count."
        )
    if failures:
        yield f"Flow failed on {failures} of the designs that were tried. A better place may be among them."
    for rank, trial in enumerate(found, 1):
        yield from rate_warnings(problem, trial, f"target {rank}")
        yield from dry_holes(problem, trial, f"target {rank}")
