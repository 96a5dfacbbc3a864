"""A small file in the output folder, which tells other processes how the search is going."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from ..errors import SimulationError
from ..progress import Progress, watched_by
from ..study import Study
from .files import write_file

_NAME = ".wellopt-status.json"


@dataclass
class StatusRecord:
    """The content of the file. Times are in seconds since 1970."""

    study: str
    settings: dict[str, Any]
    """The study as the search was given it. Its file may have said otherwise, or may change."""
    max_runs: int
    started: float
    updated: float
    runs: int = 0
    simulated: float = 0.0
    """The cost of the runs that were simulated since `started`, in runs of the full model."""
    initial_npv: float | None = None
    leaders: dict[str, float] = field(default_factory=dict)
    ending: str | None = None
    """None while it runs, then "failed", "interrupted" or, once result.json is its own, "written"."""
    error: str | None = None
    study_from_folder: str | None = None
    """The study's path from the output folder, which still holds when both are moved."""
    estimated_gain: float | None = None
    """The estimated gain in NPV of the leading design over the start, while it is not confirmed."""


@contextmanager
def status_kept(folder: Path, study: Study) -> Iterator[None]:
    """Keep the file up to date with the search in the block, which ends by writing its result."""
    settings = study.model_dump(mode="json", exclude_unset=True, exclude={"cluster"})
    now = time.time()
    record = StatusRecord(str(study.path.absolute()), settings, study.optimizer.max_runs, now, now)
    record.study_from_folder = os.path.relpath(
        study.path.parent.resolve() / study.path.name, folder.resolve()
    )

    def write() -> None:
        record.updated = time.time()
        with suppress(SimulationError):  # a full disk is for the journal to report
            write_file(folder / _NAME, json.dumps(asdict(record)))

    def note(progress: Progress) -> None:
        record.runs, record.simulated, record.leaders = (
            progress.finished,
            progress.simulated,
            progress.leaders,
        )
        record.estimated_gain = progress.estimated_gain
        if record.initial_npv is None:  # every search begins with its start, also when it resumes
            record.initial_npv = progress.leaders.get("real")
        write()

    write()
    try:
        with watched_by(note):
            yield
        record.ending = "written"
    except KeyboardInterrupt:
        record.ending = "interrupted"
        raise
    except Exception as error:
        record.ending, record.error = "failed", str(error)
        raise
    finally:
        write()


def read_status(folder: Path) -> StatusRecord | None:
    """The folder's record. None if it has none that can be read, as after the first release."""
    try:
        stored = json.loads((folder / _NAME).read_bytes())
        return StatusRecord(
            **{each.name: stored[each.name] for each in fields(StatusRecord) if each.name in stored}
        )
    except (OSError, ValueError, TypeError):
        return None
