"""The folder in which one run is made, and which is deleted afterwards."""

import fcntl
import os
import re
import shutil
import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from .faults import LastingMachineError, machine_errors

_IN_USE = ".wellopt-in-use"
"""A file in each run folder on a scratch disk, which is locked for as long as the run's process lives."""


@contextmanager
def run_folder(parent: Path | None = None, scratch: str | None = None) -> Iterator[Path]:
    """A new folder. In the block, errors of the disk or the memory are raised as MachineError.

    It lies in `parent`, by default the temporary folder. With `scratch`, as a study gives that, it lies
    there, and `parent` gets a link to it.
    """
    root = _expanded(scratch) if scratch else parent
    with machine_errors(root), ExitStack() as stack:
        if root and scratch:
            root.mkdir(parents=True, exist_ok=True)
            _remove_leftovers(root)
        made = tempfile.TemporaryDirectory(prefix=_prefix(), dir=root, ignore_cleanup_errors=True)
        folder = Path(stack.enter_context(made))
        if scratch:
            _mark_in_use(folder, stack)
        if scratch and parent:
            with suppress(OSError):  # the link only serves to show progress
                (parent / folder.name).symlink_to(folder)
                stack.callback((parent / folder.name).unlink, missing_ok=True)
        yield folder


def require_scratch(scratch: str | None, study: Path) -> None:
    """Raise InputError if a study's `scratch` has a variable or a home that this machine does not know."""
    try:
        if scratch:
            _expanded(scratch)
    except LastingMachineError as error:
        raise InputError(f"{study}: {error}") from None


def _expanded(scratch: str) -> Path:
    for name in re.findall(r"\$\{?(\w+)", scratch):
        if not os.environ.get(name):
            raise LastingMachineError(
                f"simulator.scratch: ${name} is not set on {socket.gethostname()}. Set it, or change the key."
            )
    try:
        return Path(os.path.expandvars(scratch)).expanduser().absolute()
    except RuntimeError:
        raise LastingMachineError(
            f"simulator.scratch: {scratch} names no user's home. Change the key."
        ) from None


def _prefix() -> str:
    """The prefix of run folders. It names the host, since one host may not see another's locks."""
    return f"wellopt-{socket.gethostname()}-"


def _mark_in_use(folder: Path, stack: ExitStack) -> None:
    # The mark gets its name only once it is locked, so that nobody takes a new folder for a leftover.
    unnamed = folder / f"{_IN_USE}.new"
    mark = stack.enter_context(unnamed.open("wb"))
    with suppress(OSError):  # without locks nobody can tell a leftover, and so nobody removes this folder
        fcntl.flock(mark, fcntl.LOCK_EX | fcntl.LOCK_NB)
        unnamed.rename(folder / _IN_USE)


def _remove_leftovers(root: Path) -> None:
    """Delete the run folders of processes that were killed."""
    for path in root.glob(f"{_prefix()}*/{_IN_USE}"):
        with suppress(OSError), path.open("r+b") as mark:
            fcntl.flock(mark, fcntl.LOCK_EX | fcntl.LOCK_NB)
            shutil.rmtree(path.parent, ignore_errors=True)
