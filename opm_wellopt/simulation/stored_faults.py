"""Recognizing the failures of the machine that earlier releases stored as a design's outcome."""

import re

from ..flow.faults import DISK_FAULT, NO_MEMORY, NOT_STARTED, outside_signal
from .requests import Outcome

_ENDING = re.compile(r"killed by signal (\d+)|ended with exit code (\d+)")
_SUSPECT = re.compile(
    r"could not be written or started|its process died|workers in turn died|ended with exit code 0\b"
    r"|^The adjoint failed.*(did not write|Errno|end of|[Uu]nexpected|[Cc]ould not|marker|buffer|shape)"
)
_FLOWS_OWN_ERROR = re.compile(r"It said:.*(error\b|exception)", re.I | re.S)


def is_machine_failure(outcome: Outcome) -> bool:
    """Whether a stored failure may be the machine's. A doubtful one counts, since another run settles it."""
    error = outcome.error
    if not error or outcome.machine_was_sound:
        return False
    if any(pattern.search(error) for pattern in (_SUSPECT, DISK_FAULT, NO_MEMORY)):
        return True
    if (ending := _ENDING.search(error)) is None:
        return False
    code = -int(ending[1]) if ending[1] else int(ending[2])
    is_unexplained = (
        code == 1 and "without a readable summary" in error and not _FLOWS_OWN_ERROR.search(error)
    )
    return is_unexplained or code in NOT_STARTED or outside_signal(code) is not None
