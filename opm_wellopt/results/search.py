"""What a search found, and what one should cost."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pydantic import PrivateAttr

from .base import Frozen
from .evaluation import Evaluation

if TYPE_CHECKING:
    import pandas

FORMAT = 1


class FailedRun(Frozen):
    """A simulation that gave no NPV or no gradient, and why."""

    realization: str
    cause: str
    log: str | None
    """Flow's log, relative to the output folder."""


class Result(Frozen):
    """The content of result.json."""

    format: int = FORMAT
    method: str
    stop_reason: Literal["converged", "max_runs", "stalled", "interrupted"]
    runs: int
    units: str
    initial: Evaluation
    best: Evaluation
    gradient_source: Literal["adjoint", "ensemble"] | None = None
    warnings: list[str]
    failed_runs: list[FailedRun]
    _folder: Path = PrivateAttr(Path())

    def history(self) -> "pandas.DataFrame":
        """One row for each simulated design, as in history.csv."""
        import pandas

        return pandas.read_csv(self._folder / "history.csv")


class Check(Frozen):
    """A study that is ready to run, and what running it should cost."""

    method: str
    variables: int
    candidates: int
    realizations: int
    active_cells: int
    max_runs: int
    seconds_per_run: float | None
    estimated_seconds: float | None
    warnings: list[str]
