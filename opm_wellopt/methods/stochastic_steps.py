"""One step of climbs whose gradients come from a few realizations."""

from dataclasses import dataclass, field

import numpy as np

from ..evaluation.evaluator import Request
from ..evaluation.fidelity import Fidelity
from ..evaluation.trials import Trial
from ..optimizers.adam import Adam
from ..variables.objective import Objective
from .sampling import Draws


@dataclass(eq=False)
class Climb:
    """Where a climb stands, and what it has seen."""

    u: np.ndarray
    adam: Adam
    points: list[np.ndarray] = field(default_factory=list)
    """Those that have run without a failure."""
    npvs: list[dict[str, float]] = field(default_factory=list)
    """For each step, by realization."""
    latest: Trial | None = None
    """That of the last point."""

    def score(self, steps: int) -> float:
        """The mean NPV of its last steps."""
        recent = [npv for npvs in self.npvs[-steps:] for npv in npvs.values()]
        return float(np.mean(recent)) if recent else -np.inf


def step(
    objective: Objective, climbs: list[Climb], draws: Draws, wells: Fidelity, length: float, at_once: int
) -> None:
    """Run every climb on the same `at_once` realizations, and move each `length` cells along its gradient."""
    space, gradients = objective.space, objective.gradients
    labels = draws.next(at_once)
    repaired = [objective.repair(climb.u, climb.u) for climb in climbs]
    trials = objective.budget.evaluate(
        [
            Request(design, gradients.fidelity(wells), (objective.problem.by_label[label],))
            for _, design in repaired
            for label in labels
        ]
    )
    by_climb = [trials[n : n + len(labels)] for n in range(0, len(trials), len(labels))]
    for climb, (u, _), own in zip(climbs, repaired, by_climb, strict=True):
        climb.npvs.append({trial.labels[0]: trial.score for trial in own})
        if any(trial.npv is None for trial in own):
            climb.u = (u + climb.points[-1]) / 2 if climb.points else u
            climb.u = objective.repair(climb.u, (climb.points or [u])[-1])[0]
            continue
        climb.points.append(u)
        climb.latest = own[0]
        if climb is climbs[0]:
            draws.learn(climb.npvs[-1])
        counted = (trial for trial in own if trial.labels[0] in draws.worst)
        slopes = [
            g for trial in counted if (g := gradients.at(objective.budget, space, u, trial)) is not None
        ]
        if slopes:
            slope = objective.uphill(u, np.mean(slopes, axis=0))
            radii = np.minimum(length * space.cell_steps(u), space.upper / 3)
            climb.u = objective.repair(u + radii * climb.adam.direction(slope), u)[0]
