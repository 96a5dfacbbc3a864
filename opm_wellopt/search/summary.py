"""Trials in the user's terms."""

from dataclasses import asdict

import numpy as np

from ..deck.edits import WellEdit
from ..errors import SimulationError
from ..problem.connections import Smoothing
from ..problem.design import Design
from ..problem.editing import well_edits
from ..problem.problem import Problem
from ..problem.realizations import Realization
from ..results import Evaluation, PlacedWell
from .runner import Trial


def shown_edits(
    problem: Problem, design: Design, model: Realization, smoothing: Smoothing | None
) -> list[WellEdit]:
    """The design's edits, and one that changes nothing for each listed well that has none."""
    unchanged = {spec.name: WellEdit(spec.name, model.decision_day) for spec in problem.wells if spec.in_deck}
    return list(
        (
            unchanged | {edit.name: edit for edit in well_edits(problem.wells, design, model, smoothing)}
        ).values()
    )


def placed_wells(problem: Problem, design: Design) -> list[PlacedWell]:
    wells = []
    for slot, plan in zip(problem.wells, design, strict=True):
        if not plan.geometry and any(origin.is_sunk for origin in slot.origins.values()):
            assert slot.deck_geometry
            kind = "injector" if slot.injector else "producer"
            wells.append(
                PlacedWell.model_validate(
                    {"name": slot.name, "type": kind, **asdict(slot.deck_geometry), "control": {"rate": 0.0}}
                )
            )
        if plan.geometry:
            control: dict[str, float | str] = {
                k: v
                for k, v in (
                    ("rate", plan.rate),
                    ("bhp", plan.bhp),
                    ("thp", slot.thp),
                    ("vfp_table", slot.vfp_table),
                )
                if v
            }
            if control and slot.phase != ("water" if slot.injector else "liquid"):
                control["phase"] = slot.phase
            kind = "injector" if slot.injector else "producer"
            wells.append(
                PlacedWell.model_validate(
                    {"name": slot.name, "type": kind, **asdict(plan.geometry), "control": control or None}
                )
            )
    return wells


def evaluation(problem: Problem, trial: Trial, held_out: Trial | None = None) -> Evaluation:
    productions = [outcome.production for outcome in succeeded(problem, trial).outcomes if outcome.production]

    def total(name: str) -> float:
        counted = (
            (np.diff(getattr(p, name)), problem.valuation.prices.discount(p.days[1:]) > 0)
            for p in productions
        )
        return float(np.mean([steps[after].sum() for steps, after in counted]))

    def by_label(found: Trial) -> dict[str, float]:
        return {label: npv for label, npv in zip(found.labels, found.npvs, strict=True) if npv is not None}

    return Evaluation(
        npv=trial.score,
        oil=total("oil"),
        gas=total("gas"),
        water_produced=total("water_produced"),
        water_injected=total("water_injected"),
        gas_injected=total("gas_injected") if all(p.gas_injected is not None for p in productions) else 0.0,
        drilling_cost=problem.drilling_cost(trial.design),
        wells=placed_wells(problem, trial.design),
        realizations=by_label(trial),
        held_out=by_label(held_out) if held_out else {},
    )


def succeeded(problem: Problem, trial: Trial) -> Trial:
    """The trial, which the caller cannot do without."""
    if trial.npv is None:
        raise SimulationError(f"{problem.study.path}: the starting design did not run. {trial.error}")
    return trial
