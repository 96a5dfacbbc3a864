"""Simulated designs, and which of them is the best."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..economics import present_value
from ..errors import SimulationError
from ..problem.design import Design
from ..problem.limits.feasibility import broken_totals
from ..problem.problem import Problem
from ..problem.wells.as_drilled import DrilledWell
from ..simulation.requests import Outcome
from .fidelity import Fidelity

_HELD_RATE = 0.995
"""A well that reaches this fraction of its rate target counts as holding it."""
_PENALTY = 0.05
"""The share of NPV by which a plan with rates that cannot be held must win, to be preferred."""


@dataclass(frozen=True, eq=False)
class ValuedDesign:
    """A simulated design as the journal knows it. The tuples have an entry for each realization."""

    design: Design
    kind: str
    width: float
    """The smoothing width, in cells. Zero for real wells, and where it was not stored."""
    labels: tuple[str, ...]
    keys: tuple[str, ...]
    outcomes: tuple[Outcome, ...]
    wells: tuple[dict[int, DrilledWell], ...]
    """Its wells as they are drilled in each, by their position in the design."""
    npvs: tuple[float | None, ...]
    npv: float | None
    """The objective over these realizations. None if any of them failed."""
    error: str | None

    @property
    def score(self) -> float:
        """The NPV, with a failure as minus infinity."""
        return -float("inf") if self.npv is None else self.npv


@dataclass(frozen=True, eq=False)
class Trial(ValuedDesign):
    """A design that has just been asked for, with the fidelity that was asked."""

    fidelity: Fidelity


def valued(
    problem: Problem,
    design: Design,
    kind: str,
    width: float,
    keys: dict[str, str],
    outcomes: Sequence[Outcome],
) -> ValuedDesign:
    """A design with its NPVs, from the key and the outcome of its run in each realization."""
    valuation = problem.valuation
    npvs: list[float | None] = []
    errors = []
    wells = []
    for label, outcome in zip(keys, outcomes, strict=True):
        wells.append(problem.drilled(design, problem.by_label[label], outcome.opening_days))
        if outcome.production is None:
            npvs.append(None)
            errors.append(f"{label}: {outcome.error}")
        else:
            cost = valuation.drilling_cost(wells[-1].values())
            npvs.append(present_value(outcome.production, valuation.prices) - cost)
    values = [npv for npv in npvs if npv is not None]
    npv = None if errors or not values else float(valuation.weights(values) @ values)
    error = errors[0] if errors else None
    by_run = tuple(keys), tuple(keys.values()), tuple(outcomes), tuple(wells), tuple(npvs)
    return ValuedDesign(design, kind, width, *by_run, npv, error)


def lacks_opening_days(problem: Problem, outcome: Outcome) -> bool:
    """Whether an earlier release stored the run without the opening days that drilling costs now need.

    They are needed only if an ACTIONX opens a well of the study.
    """
    is_old = outcome.production is not None and outcome.opening_days is None
    return is_old and any(spec.is_opened_by_action for spec in problem.wells)


def merit(problem: Problem, trial: ValuedDesign) -> float:
    """The NPV, less a penalty if a BHP limit cuts a candidate's rate, and one for a missed total."""
    is_cut = any(
        outcome.lowest_rates.get(spec.name, 0.0) < _HELD_RATE * well.rate
        for spec, well in zip(problem.wells, trial.design, strict=True)
        for outcome in trial.outcomes
        if spec.is_candidate and well.rate
    )
    misses_total = any(broken_totals(problem.study, problem.wells, trial.design))
    return trial.score - _PENALTY * (is_cut + misses_total) * abs(trial.npv or 0.0)


def require_npv(problem: Problem, start: ValuedDesign) -> None:
    """Raise SimulationError, with Flow's reason, if the starting design has no NPV."""
    if start.npv is None:
        raise SimulationError(f"{problem.study.path}: the starting design did not run. {start.error}")
