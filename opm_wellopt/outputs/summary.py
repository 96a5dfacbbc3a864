"""Simulated designs in the user's terms."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..evaluation.landed import Landings
from ..evaluation.leader import LeadingDesign
from ..evaluation.trials import ValuedDesign
from ..problem.problem import Problem
from ..results import Evaluation, Leader
from .cash_flow import cash_flow_fields
from .other_prices import other_price_fields
from .placed_wells import placed_wells
from .workovers import done_workovers

_KINDS_OF_RUN = {
    "lumped": "a coarse model",
    "smooth": "wells that are spread over neighbouring cells",
    "quick": "real wells with numerical shortcuts",
}


def evaluation(problem: Problem, trial: ValuedDesign, held_out: ValuedDesign | None = None) -> Evaluation:
    """The NPV, volumes and wells of a trial that has an NPV."""
    productions = [outcome.production for outcome in trial.outcomes if outcome.production]

    total = partial(volume, problem, trial)

    def by_label(found: ValuedDesign) -> dict[str, float]:
        return {label: npv for label, npv in zip(found.labels, found.npvs, strict=True) if npv is not None}

    gas_injected = None if problem.injects_gas else 0.0  # for runs that were stored without it
    if all(production.gas_injected is not None for production in productions):
        gas_injected = total("gas_injected")
    return Evaluation(
        npv=trial.score,
        oil=total("oil"),
        gas=total("gas"),
        water_produced=total("water_produced"),
        water_injected=total("water_injected"),
        gas_injected=gas_injected,
        drilling_cost=mean_drilling_cost(problem, trial),
        wells=placed_wells(problem, trial.wells),
        workovers=done_workovers(problem, trial.design),
        realizations=by_label(trial),
        held_out=by_label(held_out) if held_out else {},
        **cash_flow_fields(problem, trial),
        **other_price_fields(problem, trial),
    )


def volume(problem: Problem, trial: ValuedDesign, name: str) -> float:
    """A trial's mean volume of one kind, such as "oil", from the decision day to any economic limit."""
    volumes = []
    for production in (outcome.production for outcome in trial.outcomes if outcome.production):
        is_counted = problem.valuation.prices.up_to_limit(production).discount(production.days[1:]) > 0
        volumes.append(np.diff(getattr(production, name))[is_counted].sum())
    return float(np.mean(volumes))


def mean_drilling_cost(problem: Problem, trial: ValuedDesign) -> float:
    """The discounted cost of a trial's wells and workovers, as the mean over its realizations."""
    costs = [problem.valuation.drilling_cost(wells.values()) for wells in trial.wells]
    return costs[0] if len(set(costs)) == 1 else sum(costs) / len(costs)


def unconfirmed_leader(problem: Problem, found: LeadingDesign) -> Leader:
    """The leader of a search that has not ended, in the user's terms."""
    basis = _KINDS_OF_RUN.get(found.kind, "real wells on the full model")
    if len(problem.labels) > 1:
        basis += f", in {found.realizations} of {len(problem.labels)} realizations"
    if found.is_smooth:
        basis += " (smooth wells overstate a gain, at times severalfold)"
    wells = placed_wells(problem, [problem.drilled(found.design, each) for each in problem.realizations])
    return Leader(estimated_gain=found.gain, basis=basis, wells=wells)


def landing_fields(problem: Problem, tried: Sequence[Landings], answer: ValuedDesign) -> dict[str, Any]:
    """What a result says of the answer's tries with landing errors."""
    own = next((each for each in tried if each.design == answer.design), None)
    npvs = [npv for npv in own.npvs if npv is not None] if own else []
    is_of_a_part = own is not None and 0 < len(own.realizations) < len(problem.labels)
    return {
        "landed_npvs": npvs or None,
        "landed_realizations": list(own.realizations) if own and npvs and is_of_a_part else None,
    }
