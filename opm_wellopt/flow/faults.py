"""Telling a failure of the machine from a failure of the deck, and trying again after the first kind."""

import errno
import logging
import re
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import resfo

from ..deck import Deck
from ..errors import MachineError
from .log import ended_by_exit, read_log
from .process import Children
from .simulator import CASE, LOG, Ending, Simulator

T = TypeVar("T")
logger = logging.getLogger("opm_wellopt")

RETRY_PAUSES = (0.5, 2.0, 5.0)
"""Seconds before each further attempt, in which other runs may end and free their disk and memory."""
OWN_CRASHES = (signal.SIGSEGV, signal.SIGABRT, signal.SIGFPE, signal.SIGILL, signal.SIGTRAP)
OUTSIDE_SIGNALS = {int(each): f"signal {each}" for each in signal.valid_signals() if each not in OWN_CRASHES}
OUTSIDE_SIGNALS |= {int(each): each.name for each in signal.Signals if each not in OWN_CRASHES}
NOT_STARTED = (126, 127)
"""The exit codes of a shell that cannot run a program, or cannot find it."""
NO_MEMORY = re.compile(
    r"bad_alloc|MemoryError|out.of.memory|oom.kill|cannot allocate memory|unable to allocate|malloc fails",
    re.I,
)
DISK_FAULT = re.compile(
    r"No space left on device|Disk quota exceeded|Input/output error|File too large|Stale file handle"
    r"|Read-only file system|Too many open files"
)
MEMORY_REMEDY = "Use fewer --jobs, or give the job more memory."
SIGNAL_REMEDY = (
    "The system does that when memory runs out, and a queue does at a job's limits. Check those limits, or "
    "use fewer --jobs."
)
_DISK_REMEDY = "Free some space there, or choose another disk"
_COMPLAINT = re.compile(r"error\b|exception|assert|abort|segmentation|terminate called", re.I)
_LASTING = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOTDIR, errno.EEXIST)
_SUMMARY = (".SMSPEC", ".UNSMRY")
_BINARY_OUTPUT = (*_SUMMARY, ".UNRST", ".EGRID", ".INIT")
_DISK_BLOCK = 4096
_TEST_BYTES = 2 * _DISK_BLOCK
_SHELL_SIGNAL_OFFSET = 128
"""A shell or a launcher reports a signal as this plus its number."""
_TICK_SECONDS, _STALL_SECONDS = 0.5, 2.0
"""A watcher thread sleeps for the first time. If it wakes after more than the second, the machine stalled."""
_STALLED_SHARE = 0.1
"""A timeout does not count if the machine stood still for this share of it."""


class LastingMachineError(MachineError):
    """A fault that only the user can put right, so that another attempt is of no use."""


class MissingOutput(MachineError):
    """Flow seemed to end normally on a disk that takes writes, and yet left no results."""


def retry_pause(error: MachineError, attempts: int) -> float:
    """The seconds to wait after so many failed attempts. Warns, or raises MachineError after the last."""
    if isinstance(error, LastingMachineError) or attempts > len(RETRY_PAUSES):
        tried = f" The run was tried {attempts} times." if attempts > 1 else ""
        then = "" if "same command" in str(error) else " Once that is put right, run the same command again."
        raise MachineError(f"{error}{tried}{then} Finished runs are kept.") from None
    logger.warning("The machine failed a run, which is tried again. %s", error)
    return RETRY_PAUSES[attempts - 1]


def retried(work: Callable[[], T]) -> T:
    """The result of `work`, which is called again if the machine fails it."""
    attempts = 0
    while True:
        try:
            return work()
        except MachineError as error:
            attempts += 1
            time.sleep(retry_pause(error, attempts))


@contextmanager
def machine_errors(folder: Path | None) -> Iterator[None]:
    """Raise the system's errors as MachineError. The work is in `folder`, or else in the temporary folder."""
    try:
        yield
    except MemoryError:
        raise MachineError(f"A run ran out of memory. {MEMORY_REMEDY}") from None
    except OSError as error:
        cause = error.strerror or error
        if error.errno in (errno.ENOMEM, errno.EAGAIN):
            raise MachineError(f"A run could not be started ({cause}). {MEMORY_REMEDY}") from None
        kind = LastingMachineError if error.errno in _LASTING else MachineError
        raise kind(_disk_message(folder, f"a run cannot use its files ({cause})")) from None


def checked_run(simulator: Simulator, deck: Deck, folder: Path, children: Children, **options: Any) -> Ending:
    """`Simulator.run`, which raises MachineError if the machine ended the run or spoiled its output."""
    with _stalls() as stalls:
        ending = simulator.run(deck, folder, children, **options)
    if ending.timeout and sum(stalls) > _STALLED_SHARE * ending.timeout:
        raise MachineError(
            f"A run passed its timeout while the machine was suspended or stalled for {sum(stalls):.0f} s. "
            "If that is usual here, raise timeout under [simulator]."
        )
    said = read_log(folder)
    is_the_decks_code = ended_by_exit(said) and (ending.exit_code or 0) > 0 and _has_summary(folder)
    if (name := outside_signal(ending.exit_code)) and not is_the_decks_code:
        raise MachineError(f"Flow was ended from outside, by {name}. {SIGNAL_REMEDY}")
    if ending.exit_code in NOT_STARTED and not is_the_decks_code:
        last_line = said.strip().rpartition("\n")[2]
        raise MachineError(
            f"Flow could not be started (exit code {ending.exit_code}). Check simulator.command, and that "
            f"the programs it names are there. {last_line}".rstrip()
        )
    # Flow does not check its writes, so on a full disk it may end as if all were well.
    with tempfile.TemporaryFile(dir=folder) as test:
        test.write(bytes(_TEST_BYTES))
    if ending.exit_code != 0 or not _has_summary(folder):
        if found := DISK_FAULT.search(said):
            raise MachineError(_disk_message(folder.parent, f"Flow cannot use its files ({found[0]})"))
        if found := NO_MEMORY.search(said):
            raise MachineError(f"Flow ran out of memory ({found[0]}). {MEMORY_REMEDY}")
    # After a crash or a timeout, half a file is to be expected.
    if ending.exit_code is not None and 0 <= ending.exit_code < _SHELL_SIGNAL_OFFSET:
        for path in _cut_short(folder, said):
            raise MachineError(
                _disk_message(folder.parent, f"Flow's {path.name} was cut short, as on a full disk")
            )
    return ending


def require_output(ending: Ending, folder: Path, *, with_restart: bool) -> None:
    """Raise MachineError if Flow ran to its end without complaint, and yet a file of results is not there."""
    suffixes = (*_SUMMARY, ".UNRST") if with_restart else _SUMMARY
    missing = [path.name for path in map((folder / CASE).with_suffix, suffixes) if not path.exists()]
    if missing and ending.exit_code == 0:
        said = read_log(folder)
        if not (_COMPLAINT.search(said) or ended_by_exit(said)):
            what = f"Flow ended normally, but its {missing[0]} is missing"
            raise MissingOutput(_disk_message(folder.parent, what))


def raise_disk_fault(error: Exception) -> None:
    """Re-raise an error that the disk caused. A missing file or bad content is not such an error."""
    if isinstance(error, OSError) and error.errno not in (None, errno.ENOENT):
        raise error


def outside_signal(exit_code: int | None) -> str | None:
    """The name of the signal that ended a process, unless it ended by itself or by its own crash."""
    if exit_code is None:
        return None
    return OUTSIDE_SIGNALS.get(-exit_code if exit_code < 0 else exit_code - _SHELL_SIGNAL_OFFSET)


def is_whole(path: Path) -> bool:
    """Whether a binary file of Flow's has arrays, and ends where its last array does."""
    with path.open("rb") as file:
        try:
            last = None
            for last in resfo.lazy_read(file, resfo.Format.UNFORMATTED):
                last.read_keyword()
            if last is None:
                return False
            last.read_array()
        except (ValueError, resfo.ResfoParsingError):
            return False
        return file.tell() == path.stat().st_size


def _has_summary(folder: Path) -> bool:
    return all((folder / CASE).with_suffix(suffix).exists() for suffix in _SUMMARY)


def _cut_short(folder: Path, said: str) -> Iterator[Path]:
    """The files that show a disk to have been full, even if it has room again by now."""
    for path in map((folder / CASE).with_suffix, _BINARY_OUTPUT):
        if path.exists() and not is_whole(path):
            yield path
    if said and not said.endswith("\n") and (folder / LOG).stat().st_size % _DISK_BLOCK == 0:
        yield folder / LOG


def _disk_message(folder: Path | None, what: str) -> str:
    if folder is None or str(folder) == tempfile.tempdir:
        return f"{tempfile.tempdir or 'The temporary folder'}: {what}. {_DISK_REMEDY} with TMPDIR."
    return f"{folder}: {what}. {_DISK_REMEDY} with scratch under [simulator]."


@contextmanager
def _stalls() -> Iterator[list[float]]:
    """A list that holds, after the block, the seconds of each spell in which this process stood still."""
    stalls: list[float] = []
    done = threading.Event()

    def watch(last: float) -> None:
        is_over = False
        while not is_over:
            is_over = done.wait(_TICK_SECONDS)
            now = time.monotonic()
            if now - last > _STALL_SECONDS:
                stalls.append(now - last)
            last = now

    watcher = threading.Thread(target=watch, args=(time.monotonic(),), daemon=True)
    watcher.start()
    try:
        yield stalls
    finally:
        done.set()
        watcher.join()
