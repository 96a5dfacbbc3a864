"""Warnings about the designs that a result reports."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..evaluation.trials import ValuedDesign, lacks_opening_days
from ..problem.loading.facilities import largest_excess
from ..problem.problem import Problem
from ..problem.schedule.dates import date_text
from ..units import SUMMARY_ROUNDING

_NOTABLY_CUT = 0.99
_NOTABLY_EXCEEDED = 1.02
"""Flow fixes the wells' shares of a group's rate in its first iterations, so it may miss a limit a little."""
_MOST_NAMED = 5
"""The most realizations that one warning names. Any others are only counted."""


def design_warnings(problem: Problem, trial: ValuedDesign, name: str) -> Iterator[str]:
    """What is wrong with a design that is reported. `name` is what the user knows it as, such as "answer"."""
    for violation in problem.violations(trial.design):
        yield f"The {name} breaks a constraint: {violation}."
    if any(lacks_opening_days(problem, outcome) for outcome in trial.outcomes):
        names = ", ".join(spec.name for spec in problem.wells if spec.is_opened_by_action)
        yield (
            f"An earlier release ran the {name}, and did not store when an action opened {names}. The cost "
            "of drilling may therefore be wrong. Run optimize in a new folder to find it."
        )
    for n, spec in enumerate(problem.wells):
        lives = [wells[n].life_if_connected for wells in trial.wells if n in wells]
        never = sum(not life.open_spans for life in lives)
        if never and spec.is_opened_by_action and trial.design[n].geometry:
            where = f" in {never} of the realizations" if len(trial.wells) > 1 else ""
            yield f"In the {name}, no action opens {spec.name}{where}, so nothing is paid for drilling it."
    yield from rate_warnings(problem, trial, name)
    for well in sorted({well for outcome in trial.outcomes for well in outcome.shut_wells}):
        yield f"In the {name}, Flow shut {well} because it did not converge."


def rate_warnings(problem: Problem, trial: ValuedDesign, name: str) -> Iterator[str]:
    """Where a design's runs have no flow in a well that should have some, or too much in the field."""
    yield from _idle_wells(problem, trial, name)
    yield from _exceeded_capacities(problem, trial, name)


def _exceeded_capacities(problem: Problem, trial: ValuedDesign, name: str) -> Iterator[str]:
    """A warning for each capacity of [facilities] that Flow did not keep."""
    runs = [
        (outcome.production, problem.by_label[label])
        for label, outcome in zip(trial.labels, trial.outcomes, strict=True)
        if outcome.production
    ]
    for key in problem.study.facilities.given if runs else ():
        found = [
            (largest_excess(key, production, each.deck, each.decision_day, problem.study), each)
            for production, each in runs
        ]
        worst, realization = max(found, key=lambda pair: pair[0].rate / pair[0].capacity)
        if worst.rate > _NOTABLY_EXCEEDED * worst.capacity:
            where = f" in {realization.label}" if len(problem.by_label) > 1 else ""
            yield (
                f"The {name} breaks facilities.{key} = {worst.capacity:g}: the rate is {worst.rate:.4g} "
                f"around {date_text(realization.deck, worst.day)}{where}. Flow may miss a limit in a "
                "run's first step, and cannot choke a well that is not available for group control."
            )


def _idle_wells(problem: Problem, trial: ValuedDesign, name: str) -> Iterator[str]:
    """A warning for each well that is paid for and never flows, or that never flows after a workover."""
    for n, (spec, well) in enumerate(zip(problem.wells, trial.design, strict=True)):
        jobs = [job for job in well.workovers if spec.workover(job).kind != "abandon"]
        since = jobs[-1].day if jobs else problem.realizations[0].decision_day
        idle = []
        for outcome, wells in zip(trial.outcomes, trial.wells, strict=True):
            last_day = (outcome.last_flow_days or {}).get(spec.name, np.inf) or 0.0
            if n in wells and last_day <= since * (1 + SUMMARY_ROUNDING) and not wells[n].is_dry:
                idle += [outcome] if jobs or wells[n].life.drilled is not None else []
        if idle and jobs and spec.workover(jobs[-1]).kind == "shut_off":
            yield f"In the {name}, {spec.workover(jobs[-1]).name} leaves {spec.name} with no flow at all."
        elif idle and (jobs or n in problem.paid):
            where = f" in {len(idle)} of the realizations" if len(trial.labels) > 1 else ""
            what = (
                f"never flows after {spec.workover(jobs[-1]).name}"
                if jobs
                else "is paid for, but never flows"
            )
            yield (
                f"In the {name}, {spec.name} {what}{where}. Check its rate, and its BHP against the "
                f"reservoir's pressure.{' To set them, give the workover a control.' if jobs else ''}"
            )


def stopped_wells(problem: Problem, base: ValuedDesign) -> Iterator[str]:
    """A warning for the wells that flowed in history, and that the limits of [forecast] may have stopped."""
    first, forecast = problem.realizations[0], problem.study.forecast
    step, last_days = first.deck.schedule.index(first.decision_day), base.outcomes[0].last_flow_days or {}
    names = [
        name
        for name, day in last_days.items()
        if day is not None and np.isclose(day, first.decision_day, rtol=SUMMARY_ROUNDING)
        if name in first.wells and first.wells[name].has_history and (state := first.wells[name].states[step])
        if state.can_flow and (forecast.injector_bhp if state.injector else forecast.producer_bhp)
    ]
    if names:
        yield (
            f"In the base case, {', '.join(names)} flowed up to the decision date and never after it. "
            "Check the BHP limits under [forecast] against the reservoir's pressure."
        )


def unconfirmed_gain(problem: Problem, answer: ValuedDesign, trials: Sequence[ValuedDesign]) -> list[str]:
    """A warning if an unfinished search has tried other designs, but none of them in full."""
    moved = [
        trial
        for trial in trials
        if trial.npv is not None and trial.design not in (problem.start, problem.base)
    ]
    is_confirmed = any(trial.kind == "real" and trial.labels == problem.labels for trial in moved)
    if answer.design != problem.start or not moved or is_confirmed:
        return []
    return [
        "The answer is still the start. Other designs have run only with shortcuts, such as smooth wells or "
        "a coarse model. The same command continues the search, and runs the best of them in full."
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


def deciding_failures(
    problem: Problem, answer: ValuedDesign, trials: Sequence[ValuedDesign]
) -> Iterator[str]:
    """A warning wherever the answer might have been another, had a run not failed."""
    failed = [trial for trial in trials if trial.npv is None and trial.labels[0] in problem.labels]
    promising = {trial.design for trial in trials if trial.npv is not None and trial.kind != "real"}
    without_a_well = {design: name for name, design in problem.without_each(answer.design).items()}
    for trial in (trial for trial in failed if trial.kind == "real"):
        cause = str(trial.error).split("\n")[0]
        if trial.design in without_a_well:
            name = without_a_well[trial.design]
            yield f"It is not known whether {name} pays, since the run without it failed. {cause}"
        elif trial.design in promising and trial.design != answer.design:
            yield f"A design that led the search failed in its full run, so it cannot be the answer. {cause}"
    if failed and answer.design == problem.start:
        yield (
            f"The answer is the start, but Flow failed on {len(failed)} of the designs that were tried. "
            "A better one may be among them. The logs are in the folder failed."
        )


def dry_holes(problem: Problem, trial: ValuedDesign, name: str) -> Iterator[str]:
    """A warning for each well of a design that misses the reservoir in some of the trial's realizations."""
    for n, spec in enumerate(problem.wells):
        lives = {
            label: wells[n].life
            for label, wells in zip(trial.labels, trial.wells, strict=True)
            if n in wells and wells[n].is_dry
        }
        if plugged := {label: life.plugged for label, life in lives.items() if life.plugged is not None}:
            labels = list(plugged)
            more = f" and {len(labels) - _MOST_NAMED} more" if len(labels) > _MOST_NAMED else ""
            where = ", ".join(labels[:_MOST_NAMED]) + more
            when = date_text(problem.plan.deck, min(plugged.values()))
            yield (
                f"In the {name}, {spec.name} misses the reservoir of {where}. It is a dry hole there, which "
                f"is paid for and plugged on {when}."
            )
