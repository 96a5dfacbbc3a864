"""The search methods, which decide what to try next. docs/methods.md describes each.

A method takes an objective, a drillable starting vector and the study's [optimizer], spends the objective's
budget, and returns why it stopped. Which of the designs that it tried is the answer is decided elsewhere.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..study.search import Optimizer
from ..variables.objective import Objective
from .auto import run_auto
from .bobyqa import run_bobyqa
from .elimination import run_elimination
from .genetic import run_genetic
from .gradient import run_gradient
from .walk import StopReason

Run = Callable[[Objective, np.ndarray, Optimizer], StopReason]


@dataclass(frozen=True)
class Method:
    """A method, and what the rest of a search needs to know of it."""

    run: Run
    runs_at_once: Callable[[Optimizer], int]
    """How many designs it can have under way."""
    climbs: bool = False
    """It plans by its budget, so with a larger one it goes on from the last answer and does not retrace its
    steps. It also lets angles go all the way round, since a gradient needs no compact range."""
    ends_on_real_wells: bool = True
    """It then needs fewer finalists, because running them in full seldom changes their order."""


METHODS = {
    "auto": Method(run_auto, lambda settings: 4, climbs=True),
    "gradient": Method(run_gradient, lambda settings: settings.starts, climbs=True),
    "elimination": Method(run_elimination, lambda settings: 1),
    "bobyqa": Method(run_bobyqa, lambda settings: settings.starts, ends_on_real_wells=False),
    "ga": Method(run_genetic, lambda settings: settings.ga.population, ends_on_real_wells=False),
}
