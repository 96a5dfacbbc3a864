"""Look at a search that is running or has stopped, without disturbing it."""

import logging
import shlex
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..migration.format_1_folders import ended_without_a_result, has_a_start_out_of_order
from ..results import Result, Status
from ..simulation.flow_progress import shares_done
from ..store.folder import JOURNAL, RESULT, SCRATCH, is_claimed, stored_result
from ..store.journal import Journal
from ..store.status_file import StatusRecord, read_status
from .stored_searches import moved_study, rebuilt

logger = logging.getLogger("opm_wellopt")


def search_status(folder: Path, study: Path | None, jobs: int) -> Status:
    """The state of the search in an output folder. Raises InputError if it holds none.

    The decks are read, `jobs` at a time, only where an earlier release left too little to go by.
    """
    # Check the lock first, so that a search which ends in between has already written its final status.
    is_running, record = is_claimed(folder), read_status(folder)
    if not (folder / JOURNAL).is_file():
        raise InputError(
            f"{folder}: holds no search. Give the output folder of optimize, such as study-out. "
            "A search that has just begun appears there once its decks are read."
        )
    known = _recorded(folder, record) if record else {}
    is_written = has_written_its_result(folder, record)
    if is_written:
        known |= _of_result(stored_result(folder))
    elif record is None:
        known["runs"] = _stored_runs(folder)
    needs_its_decks = may_have_lost_its_start(folder, record) if is_written else record is None
    if needs_its_decks:
        try:
            with rebuilt(folder, record, study, jobs) as search:
                known |= _of_result(search.result) | {"study": str(search.study), "max_runs": search.max_runs}
        except InputError as error:
            logger.warning(error.problems[0])
    if is_running and not (record and record.ending):
        simulating = shares_done((folder / SCRATCH).glob("*/"))
        known |= {"stop_reason": None, "seconds_left": record and _seconds_left(record)}
        return Status(state="running", simulating=simulating, **known)
    if not is_written:
        known |= {"stop_reason": (record and record.ending) or "killed", "error": record and record.error}
    return Status(
        state="finished" if is_written and known["stop_reason"] != "interrupted" else "stopped", **known
    )


def has_written_its_result(folder: Path, record: StatusRecord | None) -> bool:
    """Whether result.json is that of the folder's latest search."""
    if not (folder / RESULT).is_file():
        return False
    if record is not None:
        return record.ending == "written"
    if not (folder / JOURNAL).is_file():
        return True
    # The first release kept no record, but a later search of it shows in the runs that it asked for.
    return not ended_without_a_result(folder / JOURNAL, stored_result(folder).runs)


def may_have_lost_its_start(folder: Path, record: StatusRecord | None) -> bool:
    """Whether result.json may show the wrong starting design. If so, this also logs a warning.

    When the second release reopened an ensemble search of the first, it often took a later design for the
    start. The journal still has the true one.
    """
    is_from_this_release = record is not None and record.study_from_folder is not None
    if is_from_this_release or not has_a_start_out_of_order(folder / JOURNAL):
        return False
    study = moved_study(folder, record) if record else "STUDY"
    command = shlex.join(["opm-wellopt", "optimize", str(study), "-o", str(folder)])
    logger.warning(
        f"{folder / RESULT}: an earlier release may have put a later design there in place of the start. "
        f"To repair it without a simulation, run: {command}"
    )
    return True


def _recorded(folder: Path, record: StatusRecord) -> dict[str, Any]:
    return {
        "study": str(moved_study(folder, record)),
        "runs": record.runs,
        "max_runs": record.max_runs,
        "initial_npv": record.initial_npv,
        "best_npv": record.leaders.get("real"),
        "estimated_gain": record.estimated_gain,
        "guides": {kind: value for kind, value in record.leaders.items() if kind != "real"},
        "started": datetime.fromtimestamp(round(record.started)).astimezone(),
        "updated": datetime.fromtimestamp(round(record.updated)).astimezone(),
    }


def _of_result(result: Result) -> dict[str, Any]:
    return {
        "stop_reason": result.stop_reason,
        "runs": result.runs,
        "initial_npv": result.initial.npv,
        "best_npv": result.best.npv,
        "estimated_gain": result.leader and result.leader.estimated_gain,
    }


def _stored_runs(folder: Path) -> int:
    with closing(Journal(folder / JOURNAL, migrate=False)) as journal:
        return len(journal.order())


def _seconds_left(record: StatusRecord) -> float | None:
    if not record.simulated:
        return None
    pace = (record.updated - record.started) / record.simulated
    return max(pace * (record.max_runs - record.runs) - (time.time() - record.updated), 0.0)
