"""Warnings and progress on stderr: a live bar on a terminal, plain lines anywhere else."""

import logging
import sys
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


def _console() -> Console:
    return Console(stderr=True, soft_wrap=True, highlight=False)


def show_error(message: str) -> None:
    """Print an error on stderr."""
    _console().print(Text.assemble(("error: ", "bold red"), message))


def duration(seconds: float) -> str:
    """Seconds as hours, minutes and seconds: 1:02:03."""
    return str(timedelta(seconds=round(seconds)))


@contextmanager
def live_progress() -> Iterator[None]:
    """Show the warnings and the progress of the work within the block."""
    logger, display = logging.getLogger("opm_wellopt"), _Display()
    logger.addHandler(display)
    try:
        with watched_by(display.show):
            yield
    finally:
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

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.bar.console.print(Text.assemble(("warning: ", "yellow"), record.getMessage()))

    def show(self, progress: Progress) -> None:
        done, planned, now = progress.finished, progress.planned, time.monotonic()
        leaders = "".join(
            f", best {label} {progress.leaders[kind]:,.0f}"
            for kind, label in (("real", "NPV"), ("quick", "quick NPV"), ("smooth", "smooth NPV"))
            if kind in progress.leaders
        )
        pace = (now - self._began) / progress.simulated if progress.simulated else None
        left = f", up to {duration(pace * max(planned - done, 0))} left" if pace else ", from the journal"
        line = f"run {done}/{planned}{leaders}{left}"
        if self._live:
            self.bar.start()
            self.bar.update(self._task, completed=done, total=planned, description=line)
        elif now > self._shown[0] + _SECONDS_BETWEEN_LINES or (leaders and not self._shown[1]):
            self._shown = now, leaders
            print(line, file=sys.stderr, flush=True)
