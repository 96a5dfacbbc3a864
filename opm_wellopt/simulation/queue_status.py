"""What a queue system says about our jobs."""

import re
import subprocess
from dataclasses import dataclass

_SECONDS_FOR_AN_ANSWER = 30


@dataclass(frozen=True)
class _Listing:
    """A command that prints a line for each job, beginning with its number."""

    command: tuple[str, ...]
    state_column: int
    ended: tuple[str, ...]
    """The states of jobs that are still listed after their end."""


_LISTINGS = {
    "slurm": _Listing(("squeue", "--noheader", "--format=%i %T %r", "--jobs"), 1, ()),
    "pbs": _Listing(("qstat",), 4, ("C", "F", "X")),
    "lsf": _Listing(("bjobs",), 2, ("DONE", "EXIT")),
}
_UNKNOWN_JOB = re.compile("invalid job id|unknown job id|job has finished|is not found", re.IGNORECASE)
_NEVER_STARTS = re.compile(
    r"Partition(Config|NodeLimit|TimeLimit)|Invalid(Account|QOS)|BadConstraints|DependencyNeverSatisfied"
    r"|(QOS|Assoc)Max\w+PerJob"
)
"""Slurm's reasons for a pending job that waiting does not cure."""


def job_states(system: str, numbers: list[str]) -> dict[str, str] | None:
    """The state of each job that has not ended, in the system's own words. None if it does not answer."""
    listing, is_slurm = _LISTINGS[system], system == "slurm"
    try:
        done = subprocess.run(
            [*listing.command, *([",".join(numbers)] if is_slurm else numbers)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS_FOR_AN_ANSWER,
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    if done.returncode and not _UNKNOWN_JOB.search(done.stderr + done.stdout):
        return None
    states = {}
    for words in map(str.split, done.stdout.splitlines()):
        if len(words) > listing.state_column and (number := re.match(r"\d+", words[0])):
            state, *rest = words[listing.state_column :]
            if state not in listing.ended:
                has_reason = is_slurm and rest not in ([], ["None"])
                states[number[0]] = f"{state} ({' '.join(rest)})" if has_reason else state
    return states


def never_starts(state: str) -> bool:
    """Whether a job in this state asks for something that the queue does not give."""
    return bool(_NEVER_STARTS.search(state))
