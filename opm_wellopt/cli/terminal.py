"""Warnings and progress on stderr: a live bar on a terminal, plain lines anywhere else."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as ProgressBar
from rich.text import Text

from ..progress import Progress, watched_by

_SECONDS_BETWEEN_LINES = 5
_SECONDS_BEFORE_FLOW_IS_SHOWN = 5
"""The seconds after a run ends before Flow's own progress is shown. Shorter runs are only counted."""
_SECONDS_BETWEEN_FLOW_LINES = 60
"""The seconds between lines on Flow's progress in a log file. A terminal is updated every second."""


def _console() -> Console:
    return Console(stderr=True, soft_wrap=True, highlight=False)


def show_error(message: str) -> None:
    """Print an error on stderr."""
    _console().print(Text.assemble(("error: ", "bold red"), message))


def duration(seconds: float) -> str:
    """Seconds as hours, minutes and seconds: 1:02:03."""
    return str(timedelta(seconds=round(seconds)))


def flow_text(shares: list[float]) -> str:
    """How far the runs that are going on have come, given the share done of each."""
    if len(shares) == 1:
        return f"Flow is {shares[0]:.0%} through a run"
    return f"Flow is {min(shares):.0%} to {max(shares):.0%} through {len(shares)} runs"


@contextmanager
def live_progress() -> Iterator[None]:
    """Show the warnings and the progress of the work within the block."""
    logger, display, ended = logging.getLogger("opm_wellopt"), _Display(), threading.Event()
    follower = threading.Thread(target=display.follow_flow, args=(ended,), daemon=True)
    logger.addHandler(display)
    follower.start()
    try:
        with watched_by(display.show):
            yield
    finally:
        ended.set()
        follower.join()
        logger.removeHandler(display)
        display.bar.stop()


class _Display(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._live = sys.stderr.isatty()
        columns = BarColumn(20), TextColumn("{task.description}", markup=False)
        self.bar = ProgressBar(
            *columns, console=_console(), transient=True, disable=not self._live, redirect_stdout=False
        )
        self._task = self.bar.add_task("")
        self._began, self._shown = time.monotonic(), (0.0, "")
        self._line, self._flow_is_due = "", self._began + _SECONDS_BEFORE_FLOW_IS_SHOWN

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.bar.console.print(Text.assemble(("warning: ", "yellow"), record.getMessage()))

    def show(self, progress: Progress) -> None:
        done, planned, now = progress.finished, progress.planned, time.monotonic()
        leaders = "".join(
            f", best {'' if kind == 'real' else f'{kind} '}NPV {progress.leaders[kind]:,.0f}"
            for kind in ("real", "quick", "smooth", "lumped")
            if kind in progress.leaders
        )
        if progress.estimated_gain is not None:
            leaders += f", unconfirmed gain {progress.estimated_gain:+,.0f}"
        pace = (now - self._began) / progress.simulated if progress.simulated else None
        left = f", up to {duration(pace * max(planned - done, 0))} left" if pace else ", from the journal"
        self._line = f"run {done}/{planned}{leaders}{left}"
        self._flow_is_due = now + (
            _SECONDS_BEFORE_FLOW_IS_SHOWN if self._live else _SECONDS_BETWEEN_FLOW_LINES
        )
        if self._live:
            self.bar.start()
            self.bar.update(self._task, completed=done, total=planned, description=self._line)
        elif now > self._shown[0] + _SECONDS_BETWEEN_LINES or (leaders and not self._shown[1]):
            self._shown = now, leaders
            print(self._line, file=sys.stderr, flush=True)

    def follow_flow(self, ended: threading.Event) -> None:
        """Until `ended` is set, show how far Flow has come whenever no run has ended for a while."""
        while not ended.wait(1.0):
            if time.monotonic() >= self._flow_is_due and (shares := _own_runs()):
                line = "; ".join(filter(None, (self._line, flow_text(shares))))
                if not self._live:
                    self._flow_is_due = time.monotonic() + _SECONDS_BETWEEN_FLOW_LINES
                    print(line, file=sys.stderr, flush=True)
                    continue
                self.bar.start()
                self.bar.update(self._task, description=line)
                if not self._line:  # there is no count of runs yet, so the bar is Flow's
                    self.bar.update(self._task, completed=min(shares), total=1.0)


def _own_runs() -> list[float]:
    # Nothing runs until the verb has imported this, and to import it from here too could deadlock.
    own_runs = getattr(sys.modules.get("opm_wellopt.simulation.flow_progress"), "own_runs", list)
    return own_runs()
