"""Simulated designs in the user's terms."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..evaluation.trials import ValuedDesign
from ..problem.problem import Problem
from ..results import Evaluation
from .cash_flow import cash_flow_fields
from .other_prices import other_price_fields
from .placed_wells import placed_wells

_NOTABLY_CUT = 0.99


def evaluation(problem: Problem, trial: ValuedDesign, held_out: ValuedDesign | None = None) -> Evaluation:
    """The NPV, volumes and wells of a trial that has an NPV."""
    productions = [outcome.production for outcome in trial.outcomes if outcome.production]

    def total(name: str) -> float:
        """The mean volume from the decision day to any economic limit."""
        volumes = []
        for production in productions:
            is_counted = problem.valuation.prices.up_to_limit(production).discount(production.days[1:]) > 0
            volumes.append(np.diff(getattr(production, name))[is_counted].sum())
        return float(np.mean(volumes))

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
        drilling_cost=problem.drilling_cost(trial.design),
        wells=placed_wells(problem, trial.design),
        realizations=by_label(trial),
        held_out=by_label(held_out) if held_out else {},
        **cash_flow_fields(problem, trial),
        **other_price_fields(problem, trial),
    )


def design_warnings(problem: Problem, trial: ValuedDesign, name: str) -> Iterator[str]:
    """What is wrong with a design that is reported. `name` is what the user knows it as, such as "answer"."""
    for violation in problem.violations(trial.design):
        yield f"The {name} breaks a constraint: {violation}."
    for well in sorted({well for outcome in trial.outcomes for well in outcome.shut_wells}):
        yield f"In the {name}, Flow shut {well} because it did not converge."


def unconfirmed_gain(problem: Problem, answer: ValuedDesign, trials: Sequence[ValuedDesign]) -> list[str]:
    """For a search that has not ended: a warning if only its cheaper runs have left the start."""
    moved = [trial for trial in trials if trial.npv is not None and trial.design != problem.start]
    is_confirmed = any(trial.kind == "real" and trial.labels == problem.labels for trial in moved)
    if answer.design != problem.start or not moved or is_confirmed:
        return []
    return [
        "The answer is still the start. Other designs have run only with shortcuts, such as smooth wells or "
        "a lumped model. The search runs the best of them in full as it goes on."
    ]


def cut_rates(problem: Problem, answer: ValuedDesign) -> Iterator[str]:
    """A warning for each well of the answer that cannot hold its rate."""
    for spec, well in zip(problem.wells, answer.design, strict=True):
        lowest = min(outcome.lowest_rates.get(spec.name, np.inf) for outcome in answer.outcomes)
        if (rate := well.highest_rate) and lowest < _NOTABLY_CUT * rate:
            cut = f"from a rate of {rate:.4g} to as low as {lowest:.4g}"
            if len(well.controls) > 1:
                cut = f"to as low as {lowest / rate:.0%} of a period's rate"
            yield f"In the answer, a limit cuts {spec.name} {cut}."
