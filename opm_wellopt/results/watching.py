"""A search as it is seen from another process."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from .base import Frozen


class Status(Frozen):
    """How far the search in an output folder has come. What is not yet known, or was not kept, is None."""

    state: Literal["running", "stopped", "finished"]
    """A search that has stopped goes on when `optimize` is run again."""
    stop_reason: str | None = None
    """As in result.json, or "failed", or "killed" if its process ended without a word."""
    error: str | None = None
    """Why it failed."""
    study: str | None = None
    runs: int = 0
    max_runs: int | None = None
    initial_npv: float | None = None
    best_npv: float | None = None
    """That of the answer or, until there is one, the highest of any real wells."""
    estimated_gain: float | None = None
    """How far the leading design seems to beat the start, if that is not yet confirmed on the full model."""
    guides: dict[str, float] = Field(default={})
    """The highest value of each other kind of run, such as "smooth". They are not NPVs to report."""
    started: datetime | None = None
    updated: datetime | None = None
    seconds_left: float | None = None
    """At the pace so far, if it uses its whole budget."""
    simulating: list[float] = Field(default=[])
    """The share done of each run that is going on beside the coordinator."""
