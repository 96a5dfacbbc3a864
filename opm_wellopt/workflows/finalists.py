"""Which of the designs that a method tried are worth running on the full model, in every realization."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..evaluation.evaluator import Evaluator
from ..evaluation.trials import Trial, merit
from ..problem.design import Design
from ..problem.feasibility import with_totals_met
from ..problem.problem import Problem

_MOST_LEADERS_LOOKED_AT = 50
"""Many of them are the same real wells, and telling costs time."""


def leaders(problem: Problem, tried: Sequence[Trial]) -> list[Design]:
    """The best feasible designs that are no answer yet, best first.

    They are those that ran in the most realizations as real wells, or else as the narrowest smooth ones.
    """
    options = []
    for trial in (trial for trial in tried if trial.npv is not None):
        design = with_totals_met(problem.study, problem.wells, trial.design)
        if (not _is_reportable(problem, trial) or design != trial.design) and problem.is_feasible(design):
            options.append(replace(trial, design=design))
    if not options:
        return []
    like = min(options, key=lambda trial: (-len(trial.labels), trial.width))
    # Among a climb's single realizations, NPV says more about the realization than about the design.
    is_drawn = len(like.labels) == 1 < len(problem.realizations)
    alike = [t for t in options if t.width == like.width and (is_drawn or t.labels == like.labels)]
    ranked = alike[::-1] if is_drawn else sorted(alike, key=lambda trial: -merit(problem, trial))
    return [trial.design for trial in ranked[:_MOST_LEADERS_LOOKED_AT]]


def finalists(
    evaluator: Evaluator, ranked: Iterable[Design], done: Sequence[Trial], count: int
) -> list[Design]:
    """The first `count` designs that are other real wells than each other, and than any answer in `done`."""
    problem, real_wells = evaluator.problem, evaluator.real_wells
    answers = {
        real_wells(t.design) for t in done if _is_reportable(problem, t) and problem.is_feasible(t.design)
    }
    chosen: dict[tuple[str, ...], Design] = {}
    for design in ranked:
        if len(chosen) < count and (wells := real_wells(design)) not in answers:
            chosen.setdefault(wells, design)
    return list(chosen.values())


def _is_reportable(problem: Problem, trial: Trial) -> bool:
    return trial.kind == "real" and trial.labels == problem.labels
