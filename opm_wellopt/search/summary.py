"""Trials in the user's terms."""

from dataclasses import asdict

import numpy as np

from ..errors import SimulationError
from ..results import Evaluation, PlacedWell
from .design import Design
from .problem import Problem
from .runner import Trial


def placed_wells(problem: Problem, design: Design) -> list[PlacedWell]:
    wells = []
    for slot, plan in zip(problem.slots, design, strict=True):
        if plan.path:
            control: dict[str, float | str] = {k: v for k, v in (("rate", plan.rate), ("bhp", plan.bhp)) if v}
            if control and slot.phase != ("water" if slot.injector else "liquid"):
                control["phase"] = slot.phase
            kind = "injector" if slot.injector else "producer"
            wells.append(
                PlacedWell.model_validate(
                    {"name": slot.name, "type": kind, **asdict(plan.path), "control": control or None}
                )
            )
    return wells


def evaluation(problem: Problem, trial: Trial, held_out: Trial | None = None) -> Evaluation:
    productions = [outcome.production for outcome in succeeded(problem, trial).outcomes if outcome.production]

    def total(name: str) -> float:
        counted = ((np.diff(getattr(p, name)), problem.prices.discount(p.days[1:]) > 0) for p in productions)
        return float(np.mean([steps[after].sum() for steps, after in counted]))

    def by_label(found: Trial) -> dict[str, float]:
        return {label: npv for label, npv in zip(found.labels, found.npvs, strict=True) if npv is not None}

    return Evaluation(
        npv=trial.score,
        oil=total("oil"),
        gas=total("gas"),
        water_produced=total("water_produced"),
        water_injected=total("water_injected"),
        gas_injected=total("gas_injected"),
        drilling_cost=problem.cost(trial.design),
        wells=placed_wells(problem, trial.design),
        realizations=by_label(trial),
        held_out=by_label(held_out) if held_out else {},
    )


def succeeded(problem: Problem, trial: Trial) -> Trial:
    """The trial, which the caller cannot do without."""
    if trial.npv is None:
        raise SimulationError(f"{problem.study.path}: the starting design did not run. {trial.error}")
    return trial
