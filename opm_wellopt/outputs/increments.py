"""What a design adds to the base case, in total and by well or workover."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..evaluation.continuations import Continuation
from ..evaluation.trials import ValuedDesign
from ..problem.design import Design
from ..problem.problem import Problem
from ..results import Difference, Increment
from .cash_flow import return_fields
from .other_prices import break_even_fields
from .summary import mean_drilling_cost, volume

_VOLUMES = ("oil", "gas", "water_produced", "water_injected")


def real_trials(trials: Iterable[ValuedDesign], labels: tuple[str, ...]) -> dict[Design, ValuedDesign]:
    """By design, the latest trial that has an NPV from real wells on the full model in these realizations."""
    return {t.design: t for t in trials if t.kind == "real" and t.labels == labels and t.npv is not None}


def trials_without_each(
    problem: Problem, best: ValuedDesign, known: Mapping[Design, ValuedDesign], continuation: Continuation
) -> dict[str, ValuedDesign]:
    """By name, the trial of `best` without each of its wells and workovers, as far as those are `known`."""
    # An earlier release ran only the first of these. Where both have run, the second counts.
    rebooked = {} if continuation.keeps_dates else problem.plan.rebooked_without_each(best.design)
    pairs = [(problem.wells[n].name, design) for n, design in rebooked.items()]
    pairs += problem.without_each(best.design).items()
    return {name: known[design] for name, design in pairs if design in known}


def difference(problem: Problem, trial: ValuedDesign, other: ValuedDesign) -> Difference:
    """`trial` less `other`. Both have an NPV in the same realizations."""
    return Difference(
        npv=trial.score - other.score,
        **{name: volume(problem, trial, name) - volume(problem, other, name) for name in _VOLUMES},
        drilling_cost=mean_drilling_cost(problem, trial) - mean_drilling_cost(problem, other),
        **return_fields(problem, trial, other),
        **break_even_fields(problem, trial, other),
    )


def increment(
    problem: Problem,
    best: ValuedDesign,
    base: ValuedDesign,
    without: Mapping[str, ValuedDesign],
    held_out: tuple[ValuedDesign | None, ValuedDesign | None] = (None, None),
) -> Increment:
    """The answer less the base case. `held_out` has their trials on the realizations that are held out."""
    gains = _by_realization(best, base)
    spread = dict.fromkeys(("p90", "p50", "p10", "chance_of_loss"))
    if problem.study.ensemble:
        values = np.array(list(gains.values()))
        spread = dict(zip(spread, (*np.percentile(values, [10, 50, 90]), (values < 0).mean()), strict=True))
    return Increment(
        **dict(difference(problem, best, base)),
        by_well={name: difference(problem, best, other) for name, other in without.items()},
        realizations=gains,
        held_out=_by_realization(held_out[0], held_out[1]) if held_out[0] and held_out[1] else {},
        **spread,
    )


def decision_warnings(
    problem: Problem, found: Increment | None, trials: Iterable[ValuedDesign]
) -> Iterator[str]:
    """A warning if the answer or a part of it does not pay, or if the base case is not known."""
    if problem.base is None:
        return
    if found is None:
        failed = [trial.error for trial in trials if trial.design == problem.base and trial.kind == "real"]
        cause = str(failed[0]).split("\n")[0] if any(failed) else ""
        remedy = (
            f"It failed: {cause}" if cause else "Run optimize again, with a higher max_runs if that is spent."
        )
        yield (
            "The base case, with nothing done, has not run, so it is not known whether the answer pays. "
            f"Its gain is only over the start. {remedy}"
        )
        return
    if found.npv < 0:
        yield f"The answer does not pay: it is worth {-found.npv:,.0f} less than doing nothing."
    for name, part in found.by_well.items():
        if part.npv < 0 and (len(found.by_well) > 1 or found.npv >= 0):
            yield (
                f"{name} does not pay: the answer is worth {-part.npv:,.0f} more without it. "
                "Give it optional = true, so that the search may leave it out."
            )


def _by_realization(trial: ValuedDesign, other: ValuedDesign) -> dict[str, float]:
    rows = zip(trial.labels, trial.npvs, other.npvs, strict=True)
    return {label: new - old for label, new, old in rows if new is not None and old is not None}
