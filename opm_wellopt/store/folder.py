"""The output folder, claimed for one process."""

import errno
import fcntl
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import ValidationError

from ..errors import InputError, MachineError
from ..results import FORMAT, Result
from ..text import read_text
from .journal import NO_LOCKS, Journal
from .salvage import salvage_if_damaged

JOURNAL = "runs.sqlite"
RESULT = "result.json"
SCRATCH = ".wellopt-scratch"
_LOCK = ".wellopt-lock"
_SECONDS_FOR_A_LOOK = 0.2
"""`is_claimed` holds the lock for a moment, and that must not turn a search away."""
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EIO)
_OURS = (
    RESULT,
    "report.html",
    "history.csv",
    "wells.dev",
    "best",
    "summary",
    "failed",
    SCRATCH,
    "best.toml",
    "leader.toml",
    "surveys",
)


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
    lock = FileLock(folder / _LOCK)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _try_locks(folder / _LOCK)
        lock.acquire(timeout=_SECONDS_FOR_A_LOOK)
    except Timeout:
        raise InputError(
            f"{folder}: another opm-wellopt is using it. Wait for it, or choose another folder."
        ) from None
    except OSError as error:
        if error.errno in _NO_LOCKS:
            raise InputError(f"{folder}: {NO_LOCKS.format(cause=error.strerror)}") from None
        if error.errno in _DISK_FAULTS:
            raise MachineError(
                f"{folder}: cannot be written ({error.strerror}). Free some space, and run again."
            ) from None
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Choose another folder with -o."
        ) from None
    try:
        # A killed search leaves its run folders, and the journal may need their room.
        shutil.rmtree(folder / SCRATCH, ignore_errors=True)
        salvage_if_damaged(folder / JOURNAL)
        journal = Journal(folder / JOURNAL)
        try:
            (folder / SCRATCH).mkdir(exist_ok=True)
            yield journal
        finally:
            journal.close()
            shutil.rmtree(folder / SCRATCH, ignore_errors=True)
    finally:
        lock.release()


def _try_locks(path: Path) -> None:
    """Raise OSError if the file system lacks the kind of lock that we use, or the kind that SQLite does."""
    for lock in (fcntl.flock, fcntl.lockf):
        with path.open("a+b") as file, suppress(BlockingIOError, PermissionError):  # another process has it
            lock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)


def is_claimed(folder: Path) -> bool:
    """Whether a process is working in the folder. Asking needs no right to write there."""
    try:
        with (folder / _LOCK).open("rb") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def stored_result(folder: Path) -> Result:
    """The folder's result.json. Raises InputError if it cannot be used."""
    path = folder / RESULT
    try:
        result = Result.model_validate_json(read_text(path))
    except ValidationError as error:
        cause = error.errors()[0]["msg"]
        raise InputError(f"{path}: is damaged ({cause}). Run optimize with this folder again.") from None
    if result.format > FORMAT:
        raise InputError(f"{path}: is from a later opm-wellopt. Upgrade the package.")
    return result
