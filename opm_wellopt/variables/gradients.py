"""The gradient of NPV in a search's variables: by the adjoint, or by an ensemble where that fails."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from ..adjoint import uncovered
from ..deck.editing.wells import with_wells
from ..evaluation.budget import Steps
from ..evaluation.evaluator import Request
from ..evaluation.fidelity import Fidelity
from ..evaluation.trials import Trial
from ..problem.design import Design
from ..problem.problem import Problem
from ..problem.wells.editing import well_edits
from .chain_rule import adjoint_gradient
from .simplex import perturbations, simplex_gradient
from .space import Space

PROBE = 0.25
"""The step, in cells, for finite differences through Flow. NPV is too noisy for smaller ones."""
MOST_PERTURBATIONS = 10
"""The runs that a search spends on one ensemble gradient."""
_CLOSE_ENOUGH = 0.25
"""The relative error allowed between the adjoint and a finite difference, which is about that noisy."""
_TRIGGERED_EVENTS = ("ACTIONX", "CECON", "GECON", "WECON")
"""The keywords that act when the state meets a condition. The adjoint holds their days fixed."""


def designs_for_a_step(variables: int, by_adjoint: bool) -> int:
    """The number of designs to simulate for one value of the objective and its gradient."""
    return 1 if by_adjoint else 1 + min(2 * variables, MOST_PERTURBATIONS)


def triggered_events(problem: Problem) -> list[str]:
    """The keywords of any realization by which a change of design can move the day of an event."""
    return [name for name in _TRIGGERED_EVENTS if any(each.deck.all(name) for each in problem.realizations)]


class Gradients:
    """Where a search gets its gradients. It starts with the adjoint, and `verify` may change that, once."""

    def __init__(self, problem: Problem, warn: Callable[[str], None]) -> None:
        self.source: Literal["adjoint", "ensemble"] = "adjoint"
        self._problem, self._warn = problem, warn
        self._known: dict[object, np.ndarray | None] = {}

    def fidelity(self, fidelity: Fidelity) -> Fidelity:
        """How to simulate a design whose gradient may be wanted."""
        return replace(fidelity, gradient=self.source == "adjoint")

    def verify(
        self, space: Space, u: np.ndarray, trial: Trial, steps_gain: Callable[[], Steps[bool]] | None = None
    ) -> Steps[None]:
        """Check the adjoint at `u`, and switch to ensemble gradients if it cannot be trusted.

        That is so if the sweep failed, or if the deck has features that the adjoint does not cover and a
        finite difference through Flow disagrees with it. An adjoint with the right sign but the wrong size is
        kept if `steps_gain` finds that steps along it raise NPV.
        """
        if self.source != "adjoint" or trial.npv is None or not len(u):
            return
        gradient = adjoint_gradient(self._problem, space, u, trial)
        if gradient is None:
            self._give_up(next(outcome.error for outcome in trial.outcomes if outcome.error))
            return
        for outcome in trial.outcomes:
            if outcome.sensitivities:
                for warning in outcome.sensitivities.warnings[:1]:
                    self._warn(warning)
        if not (lacking := self._uncovered(trial)):
            return
        ahead, behind = _probes(u, gradient, space.upper)
        trials = yield [self._beside(trial, space.design(end)) for end in (ahead, behind)]
        predicted, found = float(gradient @ (ahead - behind)), trials[0].score - trials[1].score
        finding = (
            f"The adjoint is not known to cover {', '.join(lacking)}. "
            f"It predicts a change of {predicted:.4g} where Flow gives {found:.4g}."
        )
        if abs(predicted - found) <= _CLOSE_ENOUGH * abs(found) + 1e-6 * abs(trial.npv) < np.inf:
            self._warn(f"{finding} That is close enough to use it.")
        elif 0 < predicted * found < np.inf and steps_gain and (yield from steps_gain()):
            self._warn(f"{finding} It points the right way and its steps gain, so it is used.")
        else:
            self._give_up(finding)

    def at(
        self,
        space: Space,
        u: np.ndarray,
        trial: Trial,
        most_runs: int = MOST_PERTURBATIONS,
        probe: float | None = None,
    ) -> Steps[np.ndarray | None]:
        """The gradient at the vector `u` that `trial` simulated, or None if the runs for it failed.

        An ensemble gradient takes up to `most_runs` more designs, each `probe` units away, by default PROBE.
        """
        if trial.npv is None:
            return None
        if not (trial.fidelity.gradient and self.source == "adjoint"):
            return (yield from self._by_ensemble(space, u, trial, most_runs, probe or PROBE))
        key = space, u.tobytes(), trial.keys  # a stage begins with a design that the one before has run
        if key not in self._known:
            self._known[key] = adjoint_gradient(self._problem, space, u, trial)
        return self._known[key]

    def _beside(self, trial: Trial, design: Design) -> Request:
        """The request for another design at a trial's fidelity, in its realizations."""
        among = tuple(self._problem.by_label[label] for label in trial.labels)
        return Request(design, trial.fidelity, None if among == self._problem.realizations else among)

    def _give_up(self, cause: str) -> None:
        self._warn(f"{cause} An ensemble gradient is used instead, which takes more runs.")
        self.source = "ensemble"

    def _uncovered(self, trial: Trial) -> list[str]:
        """What any realization's deck, with the trial's wells in it, has that the adjoint may lack."""
        names: set[str] = set()
        for each in self._problem.realizations:
            deck = with_wells(each.deck, each.wells, well_edits(self._problem.wells, trial.design, each))
            names.update(uncovered(deck))
        return sorted(names)

    def _by_ensemble(
        self, space: Space, u: np.ndarray, trial: Trial, most_runs: int, probe: float
    ) -> Steps[np.ndarray | None]:
        seed = self._problem.study.optimizer.seed
        rng = np.random.default_rng([seed, int(trial.keys[0][:8], 16)])
        sizes = np.full(len(u), probe)
        for n, variable in enumerate(space.variables):
            # A rate of zero is no well, and the smallest rate above it would bring a whole well's cost.
            if trial.design[variable.well].geometry is None:
                sizes[n] = 0.0
            elif variable.name == "rate":
                sizes[n] = min(probe, probe * u[n], u[n] / 2) if variable.low <= 0 else probe
        steps = perturbations(sizes, most_runs, rng)
        leaves_bounds = (u + steps < 0) | (u + steps > space.upper)
        points = np.clip(u + np.where(leaves_bounds, -steps, steps), 0, space.upper)
        others = yield [self._beside(trial, space.design(point)) for point in points]

        def drilled(each: Trial) -> list[bool]:
            return [well.geometry is not None for well in each.design]

        sound = [
            n for n, other in enumerate(others) if other.npv is not None and drilled(other) == drilled(trial)
        ]
        gains = np.array([others[n].score - trial.score for n in sound])
        return simplex_gradient(points[sound] - u, gains) if sound else None


def _probes(u: np.ndarray, gradient: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two points of a central difference at `u`, along the gradient as far as the bounds allow."""
    inside = np.where((u <= 0) | (u >= upper), 0.0, gradient)
    direction = next((way for way in (inside, gradient) if way.any()), np.ones(len(u)))
    step = PROBE * direction / np.abs(direction).max()
    return np.clip(u + step, 0, upper), np.clip(u - step, 0, upper)
