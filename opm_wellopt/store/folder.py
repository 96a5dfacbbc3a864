"""The output folder, claimed for one process."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import InputError
from .journal import Journal

JOURNAL = "runs.sqlite"
RESULT = "result.json"
SCRATCH = ".wellopt-scratch"
_OURS = (RESULT, "report.html", "history.csv", "wells.dev", "best", "summary", "failed", SCRATCH)


@contextmanager
def claimed(folder: Path, inputs: list[Path]) -> Iterator[Journal]:
    """The folder's journal, for this process alone. Raises InputError if `inputs` would be overwritten."""
    for path in inputs:
        if path.resolve().is_relative_to((folder / "best").resolve()):
            raise InputError(f"{path}: would be overwritten by the answer. Choose another output folder.")
    if not (folder / JOURNAL).exists():
        for name in (name for name in _OURS if (folder / name).exists()):
            raise InputError(
                f"{folder / name}: is not from opm-wellopt and would be overwritten. Choose another folder."
            )
    lock = FileLock(folder / ".wellopt-lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{folder}: another opm-wellopt is using it. Wait for it, or choose another folder."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Choose another folder with -o."
        ) from None
    try:
        journal = Journal(folder / JOURNAL)
        try:
            shutil.rmtree(folder / SCRATCH, ignore_errors=True)  # left by a run that was killed
            (folder / SCRATCH).mkdir(exist_ok=True)
            yield journal
        finally:
            journal.close()
            shutil.rmtree(folder / SCRATCH, ignore_errors=True)
    finally:
        lock.release()
