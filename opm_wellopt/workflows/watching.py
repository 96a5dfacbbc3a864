"""Look at a search that is running or has stopped, without disturbing it."""

import sqlite3
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..evaluation.evaluator import Evaluator
from ..evaluation.resuming import ResumeState
from ..problem.problem import Problem
from ..results import Status
from ..simulation.flow_progress import shares_done
from ..simulation.workers import LocalWorkers
from ..store.folder import JOURNAL, RESULT, SCRATCH, is_claimed, stored_result
from ..store.journal import Journal
from ..store.status_file import StatusRecord, read_status
from ..study import Study
from .optimize import write_outputs
from .setup import SearchSetup


def search_status(folder: Path) -> Status:
    """The state of the search in an output folder. Raises InputError if it holds none."""
    # The lock comes first: a search that ends between the two has then written its last word.
    is_running, record = is_claimed(folder), read_status(folder)
    if not (folder / JOURNAL).is_file():
        raise InputError(
            f"{folder}: holds no search. Give the output folder of optimize, such as study-out. "
            "A search that has just begun appears there once its decks are read."
        )
    known = _recorded(record) if record else {}
    if is_running and not (record and record.ending):
        simulating = shares_done((folder / SCRATCH).glob("*/"))
        left = record and _seconds_left(record)
        return Status(state="running", simulating=simulating, seconds_left=left, **known)
    if not (folder / RESULT).is_file() or (record and record.ending != "written"):
        reason = record and (record.ending or "killed")
        return Status(state="stopped", stop_reason=reason, error=record and record.error, **known)
    result = stored_result(folder)
    known |= {"runs": result.runs, "initial_npv": result.initial.npv, "best_npv": result.best.npv}
    state: Any = "stopped" if result.stop_reason == "interrupted" else "finished"
    return Status(state=state, stop_reason=result.stop_reason, **known)


def unwritten_search(folder: Path) -> Study | None:
    """The study of the folder's latest search, unless that has written its result."""
    record = read_status(folder)
    if record is None or record.ending == "written" or not (folder / JOURNAL).is_file():
        return None
    study = Study.model_validate(record.settings)
    study._path = Path(record.study)
    return study


def write_outputs_so_far(problem: Problem, folder: Path, elsewhere: Path) -> None:
    """Write in `elsewhere` what the search in `folder` would write if it were interrupted now.

    Raises InputError if it has no NPV yet.
    """
    try:
        with (
            closing(sqlite3.connect(folder / JOURNAL, timeout=60)) as live,
            closing(sqlite3.connect(elsewhere / JOURNAL)) as copy,
        ):
            live.backup(copy)
    except sqlite3.Error as error:
        raise InputError(f"{folder / JOURNAL}: cannot be copied to {elsewhere} ({error}).") from None
    with closing(Journal(elsewhere / JOURNAL)) as journal, closing(LocalWorkers(1)) as idle:
        state = ResumeState(Evaluator(problem, idle, journal), journal)
        if state.initial() is None:
            raise InputError(
                f"{folder}: has nothing to report, since its starting design has not run on the decks as "
                "they are now. Wait for that run, or run optimize again."
            )
        write_outputs(problem, SearchSetup.of(problem), state, "interrupted", elsewhere, journal)


def _recorded(record: StatusRecord) -> dict[str, Any]:
    return {
        "study": record.study,
        "runs": record.runs,
        "max_runs": record.max_runs,
        "initial_npv": record.initial_npv,
        "best_npv": record.leaders.get("real"),
        "guides": {kind: value for kind, value in record.leaders.items() if kind != "real"},
        "started": datetime.fromtimestamp(round(record.started)).astimezone(),
        "updated": datetime.fromtimestamp(round(record.updated)).astimezone(),
    }


def _seconds_left(record: StatusRecord) -> float | None:
    if not record.simulated:
        return None
    pace = (record.updated - record.started) / record.simulated
    return max(pace * (record.max_runs - record.runs) - (time.time() - record.updated), 0.0)
