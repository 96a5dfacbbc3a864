"""The status of a search, in words."""

from collections.abc import Iterator
from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING

from .terminal import duration, flow_text

if TYPE_CHECKING:
    from ..results import Status

_REASONS = {
    "converged": "it found no further gain",
    "max_runs": "it used its budget",
    "stalled": "it could not move from its start",
    "interrupted": "it was interrupted",
    "killed": "its process was killed, its machine went down, or its disk was full",
    "failed": "it failed",
}


def status_lines(status: "Status", folder: Path) -> Iterator[str]:
    """What the `status` command prints."""
    runs = f"{status.runs} of {status.max_runs} runs" if status.max_runs else f"{status.runs} runs"
    left = "" if status.seconds_left is None else f", up to {duration(status.seconds_left)} left"
    reason = f": {_REASONS.get(status.stop_reason, status.stop_reason)}" if status.stop_reason else ""
    if status.stop_reason == "max_runs" and status.runs < (status.max_runs or 0):
        runs += ", and the rest was too little for another step"
    yield f"{status.state.capitalize()}{reason}. {runs}{left}."
    if status.error:
        yield status.error
    if status.simulating:
        yield f"Now: {flow_text(status.simulating)}."
    if status.initial_npv is not None and status.best_npv is not None:
        gain = f" ({status.best_npv / status.initial_npv - 1:+.1%})" if status.initial_npv > 0 else ""
        is_only_the_start = status.best_npv == status.initial_npv and status.state != "finished"
        best = "" if is_only_the_start else f", and {status.best_npv:,.0f} at best{gain}"
        yield f"NPV {status.initial_npv:,.0f} at the start{best}."
        if status.estimated_gain is not None:
            share = f" ({status.estimated_gain / status.initial_npv:+.1%})" if status.initial_npv > 0 else ""
            yield (
                f"The leading design gains about {status.estimated_gain:,.0f}{share} over the start. "
                "That is an estimate, and is not yet confirmed on the full model."
            )
    if status.guides and status.state != "finished" and status.estimated_gain is None:
        guides = ", ".join(f"{kind} {value:,.0f}" for kind, value in status.guides.items())
        yield f"The best of the runs that only guide the search: {guides}."
    if status.started and status.updated:
        yield f"Started {status.started:%Y-%m-%d %H:%M}, last heard from {status.updated:%Y-%m-%d %H:%M}."
    if status.state == "finished":
        yield f"See {folder / 'report.html'}"
    elif status.best_npv is not None:
        yield f"For the best so far: opm-wellopt report {quote(str(folder))}"
    if status.state == "stopped":
        yield f"To go on: opm-wellopt optimize {quote(status.study or 'STUDY')} -o {quote(str(folder))}"
