"""Runs one simulation and dies with its parent. A script, so that it starts without importing the package.

Usage: _launch.py program COMMAND... | _launch.py run|init SIMULATOR DECK ARGUMENT...
"""

import contextlib
import ctypes
import importlib.util
import os
import resource
import signal
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

_PR_SET_CHILD_SUBREAPER = 36
_STOP_SIGNALS = (signal.SIGTERM, signal.SIGHUP, signal.SIGINT)
_GRACE_SECONDS = 1.0
"""For a process that has left the group to end by itself, as MPI's daemon does once it has cleaned up."""


def supervise() -> None:
    """Fork, and return in the child. The parent collects all that the child starts, and ends as it did.

    It kills the child on a signal, and once the other end of stdin closes, as when the search was killed.
    """
    if sys.platform == "linux":  # orphans then come here, and not to process 1
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    if (child := os.fork()) == 0:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        return
    received: list[int] = []

    def stop(number: int, _: object = None) -> None:
        received.append(number)
        with contextlib.suppress(ProcessLookupError):
            os.kill(child, signal.SIGKILL)

    def stop_with_parent() -> None:
        os.read(0, 1)
        stop(signal.SIGKILL)

    threading.Thread(target=stop_with_parent, daemon=True).start()  # it inherits the blocked signals
    for number in _STOP_SIGNALS:
        signal.signal(number, stop)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
    while (ended := os.wait())[0] != child:
        pass
    signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    collect_descendants()
    if received and sys.platform != "linux":  # there, orphans cannot be found one by one
        os.killpg(0, signal.SIGKILL)
    exit_as(-received[0] if received else os.waitstatus_to_exitcode(ended[1]))


def collect_descendants() -> None:
    """Kill and wait for whatever the simulator has left running."""
    deadline = time.monotonic() + _GRACE_SECONDS
    with contextlib.suppress(ChildProcessError):  # none is left
        while time.monotonic() < deadline + _GRACE_SECONDS:
            if os.waitpid(-1, os.WNOHANG)[0]:
                continue
            for pid, group in own_children():
                if group == os.getpgrp() or time.monotonic() > deadline:
                    with contextlib.suppress(PermissionError):
                        os.kill(pid, signal.SIGKILL)
            time.sleep(0.005)


def own_children() -> Iterator[tuple[int, int]]:
    """The id and the process group of each child of this process."""
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError, ValueError):
            _, parent, group, *_ = (process / "stat").read_bytes().rpartition(b")")[2].split()
            if int(parent) == os.getpid():
                yield int(process.name), int(group)


def exit_as(code: int) -> None:
    """End with an exit code or, if it is negative, by that signal."""
    if code < 0:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if -code != signal.SIGKILL:
            signal.signal(-code, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [-code])
        signal.raise_signal(-code)
    os._exit(code)


def simulator_class(name: str) -> type:
    """One of the wheel's simulators. Its package would load them all, which is a quarter of a small run."""
    package = importlib.util.find_spec("opm.simulators")
    assert package
    sys.modules[package.name] = unloaded = importlib.util.module_from_spec(package)
    try:
        return getattr(importlib.import_module(f"{package.name}.{name.removesuffix('Simulator')}"), name)
    except ModuleNotFoundError:  # a later wheel may name its libraries otherwise
        assert package.loader
        package.loader.exec_module(unloaded)
        return getattr(unloaded, name)


def main(mode: str, *arguments: str) -> None:
    """Become the program, or run the wheel: to the end, or only until it has set the deck up."""
    supervise()
    if mode == "program":
        os.execvp(arguments[0], arguments)
    # run() would ignore the arguments, and would not raise on a bad deck.
    simulator = simulator_class(arguments[0])(arguments[1], args=list(arguments[2:]))
    simulator.step_init()
    if mode == "init":
        os._exit(0)
    # After an EXIT in an ACTIONX the run never counts as finished, and steps no longer advance it.
    reached = None
    while not simulator.check_simulation_finished() and reached != (reached := simulator.current_step()):
        simulator.step()
    simulator.step_cleanup()


if __name__ == "__main__":
    main(*sys.argv[1:])
