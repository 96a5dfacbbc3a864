"""The opm-wellopt command."""

import signal
import sys

from ..errors import InputError, SimulationError
from .commands import app
from .terminal import show_error


def main() -> None:
    """Exit 2 means bad input, 1 a failed run, and 130 or 143 an interrupt."""
    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, _interrupt)
    try:
        app()
    except InputError as error:
        for problem in error.problems:
            show_error(problem)
        sys.exit(2)
    except (SimulationError, OSError) as error:
        show_error(str(error))
        sys.exit(1)
    except SystemExit as exit:
        sys.exit(128 + _signals[0] if _signals else exit.code)


_signals: list[int] = []


def _interrupt(number: int, frame: object) -> None:
    _signals.append(number)
    if len(_signals) == 1:  # a second one must not cut short the writing of the result
        raise KeyboardInterrupt
