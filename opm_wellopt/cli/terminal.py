"""Warnings and progress on stderr: a live bar on a terminal, plain lines anywhere else."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.text import Text

_SECONDS_BETWEEN_LINES = 5


def _console() -> Console:
    return Console(stderr=True, soft_wrap=True, highlight=False)


def show_error(message: str) -> None:
    _console().print(Text.assemble(("error: ", "bold red"), message))


def duration(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


@contextmanager
def live_progress() -> Iterator[None]:
    logger, display = logging.getLogger("opm_wellopt"), _Display()
    logger.setLevel(logging.DEBUG)
    logger.addHandler(display)
    try:
        yield
    finally:
        logger.removeHandler(display)
        display.bar.stop()


class _Display(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._live = sys.stderr.isatty()
        columns = BarColumn(20), TextColumn("{task.description}", markup=False)
        self.bar = Progress(
            *columns, console=_console(), transient=True, disable=not self._live, redirect_stdout=False
        )
        self._task = self.bar.add_task("")
        self._began, self._shown = time.monotonic(), (0.0, "")

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.bar.console.print(Text.assemble(("warning: ", "yellow"), record.getMessage()))
        elif (runner := getattr(record, "runner", None)) and runner.planned:
            self._show(runner)

    def _show(self, runner: Any) -> None:
        done, now = len(runner.finished), time.monotonic()
        leaders = "".join(
            f", best {label} {runner.leaders[kind]:,.0f}"
            for kind, label in (("real", "NPV"), ("quick", "quick NPV"), ("smooth", "smooth NPV"))
            if kind in runner.leaders
        )
        pace = (now - self._began) / runner.simulated if runner.simulated else None
        left = (
            f", up to {duration(pace * max(runner.planned - done, 0))} left" if pace else ", from the journal"
        )
        line = f"run {done}/{runner.planned}{leaders}{left}"
        if self._live:
            self.bar.start()
            self.bar.update(self._task, completed=done, total=runner.planned, description=line)
        elif now > self._shown[0] + _SECONDS_BETWEEN_LINES or (leaders and not self._shown[1]):
            self._shown = now, leaders
            print(line, file=sys.stderr, flush=True)
