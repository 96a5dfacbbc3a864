"""A few realizations that stand for the ensemble, where running all would cost too much."""

import math
from collections.abc import Sequence

import numpy as np

from ..problem.loading.realizations import Realization
from ..problem.problem import Problem
from .trials import Trial, ValuedDesign, valued

_WIDER_TAIL = 2.0
"""For CVaR, a panel is drawn from this multiple of the tail, since other designs have other worst cases."""


def panel_of(problem: Problem, start: ValuedDesign, size: int) -> tuple[Realization, ...]:
    """Up to `size` realizations, evenly spread over the ranking by the starting design's NPV.

    A subset is ordered so that its first half and its first quarter are evenly spread too.
    """
    if size >= len(problem.realizations):
        return problem.realizations
    ranked = [problem.by_label[start.labels[n]] for n in np.argsort(np.array(start.npvs), kind="stable")]
    ranked = ranked[: max(math.ceil(_WIDER_TAIL * problem.valuation.tail * len(ranked)), size)]
    spread = [ranked[int((n + 0.5) * len(ranked) / size)] for n in range(size)]
    # Steps of the golden ratio from the middle leave no large gap after any number of them.
    golden = (math.sqrt(5) - 1) / 2
    return tuple(spread[n] for n in np.argsort(np.argsort((0.5 + golden * np.arange(size)) % 1)))


def part_of(problem: Problem, trial: Trial, realizations: Sequence[Realization]) -> Trial:
    """The trial restricted to some of its realizations, with the objective taken over those alone."""
    rows = [trial.labels.index(each.label) for each in realizations]
    keys, outcomes = {trial.labels[n]: trial.keys[n] for n in rows}, [trial.outcomes[n] for n in rows]
    found = valued(problem, trial.design, trial.kind, trial.width, keys, outcomes)
    return Trial(**vars(found), fidelity=trial.fidelity)


def objective_in(problem: Problem, trial: ValuedDesign, labels: Sequence[str]) -> float:
    """The objective of a design that has an NPV, over some of the realizations that it ran in."""
    npvs = [trial.npvs[trial.labels.index(label)] for label in labels]
    return float(problem.valuation.weights(npvs) @ np.array(npvs, dtype=float))
