"""Read a search again from its folder and its decks, without changing the folder."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, SimulationError
from ..evaluation.evaluator import Evaluator
from ..evaluation.resuming import ResumeState
from ..migration.format_1_keys import Format1Runs
from ..migration.format_1_searches import import_format_1_search
from ..problem.problem import Problem
from ..results import Result
from ..search.setup import SearchSetup
from ..simulation.workers import LocalWorkers
from ..store.folder import JOURNAL
from ..store.journal import Journal
from ..store.status_file import StatusRecord
from ..study import Study, load_study
from .optimize import last_result, write_outputs


@dataclass(frozen=True)
class RebuiltSearch:
    """What the search would write if it ended now."""

    study: Path
    max_runs: int
    result: Result
    outputs: Path
    """A temporary folder with those files."""


@contextmanager
def rebuilt(
    folder: Path, record: StatusRecord | None, study: Path | None, jobs: int
) -> Iterator[RebuiltSearch]:
    """The folder's search, by the first study that its journal knows. Raises InputError if none is found.

    `study` is the file that the user names, if any.
    """
    causes = []
    for candidate in _possible_studies(folder, record, study):
        with tempfile.TemporaryDirectory(prefix="wellopt-") as name:
            try:
                found = _rebuild(Problem.of(_loaded(candidate, record), jobs), folder, Path(name))
            except (InputError, SimulationError) as error:
                causes.append(str(error).split("\n")[0])
                continue
            yield found
            return
    cause = causes[0] if causes else "Its study was not found."
    raise InputError(
        f"{folder}: has nothing to report. {cause} If the study has moved, name it with --study."
    )


def moved_study(folder: Path, record: StatusRecord) -> Path:
    """Where the search's study file is now: where it was, or else in the same place beside the folder."""
    return next(
        (path for path in _possible_studies(folder, record, None) if path.is_file()), Path(record.study)
    )


def _possible_studies(folder: Path, record: StatusRecord | None, given: Path | None) -> list[Path]:
    """The likeliest first. The first release kept no word of its study, and the second only its full path."""
    if given:
        return [given]
    folder = folder.absolute()
    places = [folder.parent, folder, folder.parent.parent, Path.cwd()]
    if record is None:
        default = folder.with_name(f"{folder.name.removesuffix('-out')}.toml")
        nearby = (path for place in places for path in sorted(place.glob("*.toml")))
        return [path for path in dict.fromkeys([default, *nearby]) if _is_a_study(path)]
    beside = [(folder / record.study_from_folder).resolve()] if record.study_from_folder else []
    by_name = [place / Path(record.study).name for place in places]
    known = [*beside, Path(record.study), *(path for path in by_name if path.is_file())]
    return [path for path in dict.fromkeys(known) if path.parent.is_dir()]


def _is_a_study(path: Path) -> bool:
    try:
        load_study(path)
    except InputError:
        return False
    return True


def _loaded(path: Path, record: StatusRecord | None) -> Study:
    """The study as the search was given it, if that was kept, with its files beside `path`."""
    if record is None:
        return load_study(path)
    study = Study.model_validate(record.settings)
    study._path = path
    return study


def _rebuild(problem: Problem, folder: Path, elsewhere: Path) -> RebuiltSearch:
    try:
        with (
            closing(sqlite3.connect(folder / JOURNAL, timeout=60)) as live,
            closing(sqlite3.connect(elsewhere / JOURNAL)) as copy,
        ):
            live.backup(copy)
    except sqlite3.Error as error:
        raise InputError(f"{folder / JOURNAL}: cannot be copied to {elsewhere} ({error}).") from None
    with closing(Journal(elsewhere / JOURNAL)) as journal, closing(LocalWorkers(1)) as idle:
        evaluator = Evaluator(problem, idle, journal, earlier_key=Format1Runs(problem, journal).key_of)
        import_format_1_search(evaluator, journal, last_result(folder))
        state = ResumeState(evaluator, journal)
        if state.initial() is None:
            raise InputError(
                f"The starting design of {problem.study.path} has not run on the decks as they are now. "
                "Wait for that run, or run optimize again."
            )
        stop_reason = state.latest.stop_reason or "interrupted"
        result = write_outputs(problem, SearchSetup.of(problem), state, stop_reason, elsewhere, journal)
        return RebuiltSearch(problem.study.path.absolute(), state.latest.max_runs, result, elsewhere)
