"""What a search found, and what one should cost."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pydantic import Field, PrivateAttr

from .base import Frozen, Growing
from .evaluation import Evaluation
from .wells import PlacedWell

if TYPE_CHECKING:
    import pandas

FORMAT = 1


class FailedRun(Frozen):
    """A simulation that gave no NPV or no gradient, and why."""

    realization: str
    cause: str
    log: str | None
    """Flow's log, relative to the output folder."""


class Agreement(Frozen):
    """The NPV of one design's real wells in one realization, by the full model and by a lumped one."""

    design: Literal["initial", "best", "other"]
    realization: str
    npv: float
    lumped_npv: float


class Lumping(Frozen):
    """The lumped models that a search used."""

    share: float
    """Their blocks for each cell of the full model, before any were refined."""
    simulations: int
    agreement: list[Agreement]


class Leader(Frozen):
    """The design that leads a search which has not ended. It has not yet run in full, so it is no answer."""

    estimated_gain: float
    """Its NPV less the start's, by the cheaper runs that guide the search."""
    basis: str
    """Which runs those are, in words."""
    wells: list[PlacedWell]


class SearchStage(Frozen):
    """One stage of a search: as it is planned, or as it went."""

    name: str
    model: Literal["full", "coarse"]
    realizations: int
    """How many its designs run on, or its steps draw from."""
    runs: float
    """Its cost in runs of the full model."""
    gain: float | None = None
    """What it added to the gain over the start, in the study's currency. None in a plan.

    A stage with smooth wells or a coarse model can only estimate that, and the finalists correct it.
    """


class Result(Growing):
    """The content of result.json."""

    format: int = FORMAT
    method: str
    stop_reason: Literal["converged", "max_runs", "stalled", "interrupted"]
    runs: int
    """The cost in runs of the full model, rounded up."""
    simulations: int | None = None
    """How many there were, lumped ones included."""
    units: str
    initial: Evaluation
    best: Evaluation
    gradient_source: Literal["adjoint", "ensemble"] | None = Field(default_factory=lambda: None)
    """Its default is no plain None, so that it is always written, as the first release did."""
    stages: list[SearchStage] | None = None
    """Those that made runs, in order. None if the search dates from a release without stages."""
    lumping: Lumping | None = None
    landed_npvs: list[float] | None = None
    """The answer's NPV in each try with its wells where they may really land."""
    landed_realizations: list[str] | None = None
    """The realizations that those NPVs are over, if the runs were too few to try them all."""
    leader: Leader | None = None
    """Only for an interrupted search, if a design that is not yet confirmed promises more than `best`."""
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
    fixed_runs: int | None = None
    """Those that the start and the answer take, on all realizations. The rest are for the search."""
    lumped_share: float | None = None
    """About what a lumped run will cost, in runs of the full model. None if there will be none."""
    seconds_per_run: float | None
    estimated_seconds: float | None
    estimated_memory: float | None = None
    """In bytes: for all jobs on this machine, or for one worker of a cluster."""
    stages: list[SearchStage] = Field(default_factory=list)
    """The plan, if the adjoint and the coarse model pass their checks."""
    warnings: list[str]
