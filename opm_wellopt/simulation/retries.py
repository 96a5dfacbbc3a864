"""Making a run again when the machine has failed it, on any kind of workers."""

import logging
import threading
from concurrent.futures import Future

from ..errors import MachineError
from ..flow import faults
from ..flow.process import Stopped
from .requests import BaseDeck, Outcome, RunRequest
from .workers import Workers

logger = logging.getLogger("opm_wellopt")
_NO_OUTPUT = (
    "Flow ended with exit code 0 and left no results on every attempt, though the disk takes writes. "
    "If a wrapper script hides Flow's log and exit code, have it pass them on to see why."
)


def submit_with_retries(
    workers: Workers, base: BaseDeck, request: RunRequest, confirm_timeout: bool
) -> "Future[Outcome]":
    """Start a run. Its future raises MachineError only after the last attempt, and Stopped once closed.

    With `confirm_timeout`, a run must pass its timeout twice, since a stalled disk looks just like a hang.
    """
    final: Future[Outcome] = Future()
    failures = without_output = 0

    def attempt() -> None:
        try:
            workers.submit(base, request).add_done_callback(judge)
        except Exception as error:
            is_closed = isinstance(error, RuntimeError) and not isinstance(error, MachineError)
            final.set_exception(Stopped() if is_closed else error)

    def attempt_after(seconds: float) -> None:
        timer = threading.Timer(seconds, attempt)
        timer.daemon = True
        timer.start()

    def judge(done: "Future[Outcome]") -> None:
        nonlocal failures, without_output, confirm_timeout
        try:
            if isinstance(error := done.exception(), MachineError):
                failures += 1
                without_output += isinstance(error, faults.MissingOutput)
                if without_output > len(faults.RETRY_PAUSES):
                    final.set_result(Outcome(error=_NO_OUTPUT, machine_was_sound=True))
                else:
                    attempt_after(faults.retry_pause(error, failures))
            elif (seconds := done.result().stopped_after) and confirm_timeout:
                logger.warning("A run passed the default timeout of %.0f s, and is tried once more.", seconds)
                confirm_timeout = False
                attempt_after(0.0)
            else:
                final.set_result(done.result())
        except BaseException as last:
            final.set_exception(last)

    attempt()
    return final
