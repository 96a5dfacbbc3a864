"""Gradient ascent from one start, or from several side by side."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..evaluation.fidelity import Fidelity
from ..optimizers.ascent import Point, ascend
from ..variables.gradients import MOST_PERTURBATIONS, PROBE
from ..variables.objective import Objective
from .walk import Walk

_PROBATION_STEPS = 3
"""The steps in which an adjoint of doubtful size must gain. The search then retraces them for free."""


def verify_gradient(objective: Objective, start: np.ndarray) -> Walk:
    """Simulate the start on smooth wells, and settle where gradients come from. Returns that walk."""
    gradients = objective.gradients
    walk = Walk(objective, gradients.fidelity(objective.smooth()), start)
    ((u, trial),) = walk.visit([start])

    def steps_gain() -> bool:
        return climb(objective, objective.smooth(), start, _PROBATION_STEPS).best_score > trial.score

    gradients.verify(objective.budget, objective.space, u, trial, steps_gain)
    return walk


def climb(
    objective: Objective,
    fidelity: Fidelity,
    start: np.ndarray,
    designs: int,
    radius: float = 1.0,
    patience: int = 3,
    probe: float | None = None,
) -> Walk:
    """Ascend until it converges or has spent `designs`. Called again, it retraces its steps for free.

    The first step is `radius` cells long. It ends after `patience` steps in a row without a gain.
    Given a `probe`, it takes its gradients from designs that far away, and never from the adjoint.
    """
    gradients, space = objective.gradients, objective.space
    if probe is None:
        fidelity, probe = gradients.fidelity(fidelity), PROBE
    with objective.portion(designs) as share:
        walk = Walk(share, fidelity, start)

        def visit(vector: np.ndarray) -> Point:
            ((u, trial),) = walk.visit([vector])

            def slope() -> np.ndarray | None:
                return objective.repair.limits.along(
                    u, gradients.at(share.budget, space, u, trial, probe=probe)
                )

            return Point(u, trial.score, slope)

        radii = radius * space.cell_steps(start)
        ascend(visit, start, space.upper, radii, patience, free_gradients=fidelity.gradient)
    return walk


def climbs(
    objective: Objective,
    fidelity: Fidelity,
    starts: Sequence[np.ndarray],
    designs: int,
    radius: float | Sequence[float] = 1.0,
) -> list[Walk]:
    """A climb of up to `designs` from each start, side by side. Each may have its own first `radius`."""
    walks: dict[int, Walk] = {}
    radii = np.broadcast_to(radius, len(starts))

    def task(n: int, share: Objective) -> None:
        walks[n] = climb(share, fidelity, starts[n], share.designs_left, float(radii[n]))

    objective.side_by_side([partial(task, n) for n in range(len(starts))], designs * len(starts))
    return [walks[n] for n in sorted(walks)]


def effort(objective: Objective, steps: int) -> int:
    """The designs that so many steps of ascent take."""
    if objective.gradients.source == "adjoint":
        return steps
    return steps * (1 + min(2 * len(objective.space), MOST_PERTURBATIONS))
