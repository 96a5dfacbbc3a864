"""A stage of a search, and what the strategy knows when it plans them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from ..evaluation.budget import Steps

if TYPE_CHECKING:
    from .stage_run import StageRun

Role = Literal["start", "opening", "base", "check", "search", "finish", "held out"]


@dataclass(frozen=True)
class Stage:
    """One step of a search's plan."""

    name: str
    role: Role
    steps: Callable[["StageRun"], Steps[None]]
    runs: float
    """Its planned cost, in runs of the full model. It may also spend what earlier stages have left."""
    realizations: int
    """How many its designs run on or, if it `is_sampled`, its steps draw from."""
    is_coarse: bool = False
    is_sampled: bool = False
    batch: int = 1
    """How many runs it should have under way."""
    kept_back: float = 0.0
    """The runs of the budget that it must leave for later stages."""


@dataclass(frozen=True)
class Findings:
    """What runs have shown so far. None means not yet tried, and the strategy then expects the best."""

    runs_after_checks: float | None = None
    """The runs that were left once the start had run and the cheaper models were checked."""
    coarse_cost: float | None = None
    """That of one run of the coarse model, in runs of the full one. None if there is no such model to use."""
    has_adjoint: bool | None = None
    """Whether the adjoint gives the gradients."""
    coarse_model_holds: bool | None = None
    """Whether the coarse model's best design beats the start on the full model too."""
    is_corrected: bool = False
    """Whether the coarse model has been searched again with the full model's correction."""
    has_tried_the_base: bool = False
    """Whether the stage of the base case is over, even if its runs did not fit."""
