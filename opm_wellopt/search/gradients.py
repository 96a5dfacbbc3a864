"""The gradient of NPV in the search's variables: by the adjoint, or by an ensemble where that fails."""

import logging
from dataclasses import replace
from typing import Literal

import numpy as np

from ..adjoint import unsupported
from ..deck import Deck
from ..optimizers.simplex import perturbations, simplex_gradient
from ..problem.connections import NoConnections, connected_wells
from ..problem.problem import Problem
from .budget import Budget
from .runner import Mode, Trial
from .space import Space

logger = logging.getLogger("opm_wellopt")
_NUDGE = 1e-4  # for the connection factors, which cost no simulation
_PROBE = 0.25  # for differences through Flow, whose time steps make NPV slightly rough


class Gradients:
    def __init__(self, seed: int) -> None:
        self.source: Literal["adjoint", "ensemble"] = "adjoint"
        self._seed = seed
        self._known: dict[object, np.ndarray | None] = {}

    def mode(self, mode: Mode) -> Mode:
        """How to simulate a design whose gradient may be wanted."""
        return replace(mode, sweep=self.source == "adjoint")

    def verify(self, budget: Budget, space: Space, u: np.ndarray, trial: Trial) -> None:
        """Give up the adjoint if it failed, or if physics that it lacks makes it disagree with Flow."""
        lacking = ", ".join(
            sorted({name for each in budget.problem.realizations for name in _left_out(each.deck)})
        )
        if self.source != "adjoint" or trial.npv is None:
            return
        gradient = chained(space, u, trial)
        if gradient is None:
            cause = next(outcome.error for outcome in trial.outcomes if outcome.error)
        elif not lacking:
            return
        else:
            step = np.where((u <= 0) | (u >= space.upper), 0.0, gradient) if len(u) > 1 else gradient
            step = step if step.any() else gradient if gradient.any() else np.ones(len(u))
            ends = [
                np.clip(u + side * _PROBE * step / np.abs(step).max(), 0, space.upper) for side in (1, -1)
            ]
            ahead, behind = budget.evaluate([space.design(end) for end in ends], trial.mode)
            predicted, found = float(gradient @ (ends[0] - ends[1])), ahead.score - behind.score
            cause = (
                f"The adjoint leaves out {lacking}. "
                f"It predicts a change of {predicted:.4g} where Flow gives {found:.4g}."
            )
            if abs(predicted - found) <= 0.25 * abs(found) + 1e-6 * abs(trial.npv) < np.inf:
                logger.warning("%s That is close enough to use it.", cause)
                return
        logger.warning("%s An ensemble gradient is used instead, which takes more runs.", cause)
        self.source = "ensemble"

    def at(
        self, budget: Budget, space: Space, u: np.ndarray, trial: Trial, most: int = 10, probe: float = _PROBE
    ) -> np.ndarray | None:
        """The gradient where `trial` was simulated. An ensemble gradient takes up to `most` more runs."""
        if trial.npv is None:
            return None
        if trial.mode.sweep and self.source == "adjoint":
            # Searches are continued by retracing their steps.
            if (key := (space, u.tobytes(), trial.keys)) not in self._known:
                self._known[key] = chained(space, u, trial)
            return self._known[key]
        rng = np.random.default_rng([self._seed, int(trial.keys[0][:8], 16)])
        # A rate of zero is no well, and the smallest rate above it would bring a whole well's cost.
        live = np.array([trial.design[variable.well].geometry is not None for variable in space.variables])
        sizes = (
            probe
            * live
            * [
                min(value, 1.0, value / probe / 2) if v.name == "rate" else 1.0
                for v, value in zip(space.variables, u, strict=True)
            ]
        )
        steps = perturbations(sizes, most, rng)
        leaves_bounds = (u + steps < 0) | (u + steps > space.upper)
        points = np.clip(u + np.where(leaves_bounds, -steps, steps), 0, space.upper)
        trials = budget.evaluate([space.design(point) for point in points], trial.mode)
        drilled = [plan.geometry is None for plan in trial.design]
        sound = [
            n
            for n, t in enumerate(trials)
            if t.npv is not None and [p.geometry is None for p in t.design] == drilled
        ]
        return (
            simplex_gradient(points[sound] - u, np.array([trials[n].score - trial.npv for n in sound]))
            if sound
            else None
        )


def _left_out(deck: Deck) -> list[str]:
    """The keywords whose physics the adjoint lacks. For some, that depends on where and how they are used."""
    events = [keyword for step in deck.schedule.steps for keyword in step.keywords]
    names = {keyword.name for keyword in events if keyword.name.startswith("MULT")}
    names |= {
        k.name
        for k in events
        if k.name == "COMPDAT" and any(r.integer(7) > 0 or r.number(12) for r in k.records)
    }
    return sorted(names.union(unsupported(keyword.name for keyword in deck.keywords())))


def chained(space: Space, u: np.ndarray, trial: Trial) -> np.ndarray | None:
    """The adjoint's derivatives for rates, pressures and connection factors, chained to the variables."""
    problem = space.problem
    found = [outcome.sensitivities for outcome in trial.outcomes if outcome.sensitivities]
    if len(found) < len(trial.outcomes) or trial.npv is None:
        return None
    weights = problem.valuation.weights(trial.npvs)
    shares = [(m, w, s) for m, w, s in zip(problem.realizations, weights, found, strict=True) if w > 0]

    def linear(well: int, v: np.ndarray) -> float:
        """The NPV that this well's connections are worth to first order, less its cost."""
        slot, plan = problem.wells[well], space.plan(well, v)
        if plan.geometry is None:
            raise NoConnections
        total = -sum(w * problem.valuation.well_cost(slot, plan, m) for m, w, _ in shares)
        for model, weight, derivatives in shares:
            connections = connected_wells(slot, plan, model, trial.mode.smoothing)[0].connections
            by_cell, cells = (
                derivatives.connections.get(slot.name, {}),
                model.within(slot.layers).index[connections.cells],
            )
            total += weight * connections.cf @ [by_cell.get(cell, 0.0) for cell in cells.tolist()]
        return total

    gradient = np.zeros(len(space))
    for n, variable in enumerate(space.variables):
        name = problem.wells[variable.well].name
        if variable.name in ("rate", "bhp"):
            gradient[n] = variable.scale * sum(
                w * getattr(s, variable.name).get(name, 0.0) for _, w, s in shares
            )
        elif trial.design[variable.well].geometry:
            # Both sides, because the model has kinks just where wells are often put: along an axis.
            values: dict[float, float] = {}
            for side in (-_NUDGE, _NUDGE, 0.0):
                if len(values) < 2 and -1e-9 <= u[n] + side <= space.upper[n] + 1e-9:
                    try:
                        values[side] = linear(variable.well, u + side * (np.arange(len(u)) == n))
                    except NoConnections:
                        continue
            if len(values) == 2:
                (a, at_a), (b, at_b) = values.items()
                gradient[n] = (at_b - at_a) / (b - a)
    return gradient


def opportunity(problem: Problem, trial: Trial) -> np.ndarray | None:
    """Two rows over the first grid's columns: the worth of injecting, and of producing."""
    found = [outcome.sensitivities for outcome in trial.outcomes]
    if not found or not all(found):
        return None
    maps = [np.array([derivatives.injection, derivatives.production]) for derivatives in found if derivatives]
    if len({values.shape for values in maps}) > 1:  # grids of different size have no columns in common
        return maps[0]
    return np.where(
        np.isnan(maps[0]),
        np.nan,
        np.tensordot(problem.valuation.weights(trial.npvs), np.nan_to_num(maps), axes=1),
    )
