"""The chain rule from the adjoint's derivatives to the gradient in a search's variables.

The adjoint gives derivatives of NPV for rates, BHPs and connection factors.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..adjoint import Sensitivities
from ..evaluation.trials import Trial, ValuedDesign
from ..problem.design import CONTROL_PARAMETERS, WellDesign
from ..problem.loading.realizations import Realization
from ..problem.problem import Problem
from ..problem.valuation import Valuation
from ..problem.wells.connections import connected_wells
from ..problem.wells.drilled_paths import drilled_path
from ..wells.trajectory import PLATFORM_PARAMETERS, Trajectory
from .controls import control_derivative
from .space import Space

_NUDGE = 1e-4
"""The step, in cells, for finite differences of connection factors. They need no run and have no noise."""


def adjoint_gradient(problem: Problem, space: Space, u: np.ndarray, trial: Trial) -> np.ndarray | None:
    """The gradient of NPV for the vector `u` that `trial` simulated, or None if a sweep failed."""
    sweeps = _sweeps(trial)
    if sweeps is None:
        return None
    weights = problem.valuation.weights(trial.npvs)
    realizations = [problem.by_label[label] for label in trial.labels]
    counted = [entry for entry in zip(realizations, weights, sweeps, strict=True) if entry[1] > 0]
    drilled = dict(zip(realizations, trial.wells, strict=True))

    @cache
    def linearized_npv(well: int, design: WellDesign, only_cost: bool) -> float | None:
        """The linearized contribution of this well's connections to NPV, less its drilling cost.

        None if the well has left the reservoir of a realization in which the trial has it connected.
        """
        spec, simulated, smoothing = problem.wells[well], trial.design[well], trial.fidelity.smoothing
        if design.geometry is None:
            return None
        total = -sum(weight * cost(well, design, each, only_cost) for each, weight, _ in counted)
        for realization, weight, sweep in counted:
            if only_cost or not connected_wells(spec, simulated, realization, smoothing):
                continue
            connected = connected_wells(spec, design, realization, smoothing)
            if not connected:
                return None
            cells = realization.within(spec.layers).index[connected[0].connections.cells]
            total += weight * connected[0].connections.cf @ sweep.connection_derivatives(spec.name, cells)
        return total

    def cost(well: int, design: WellDesign, realization: Realization, stays_in_place: bool) -> float:
        simulated = drilled[realization][well]
        assert design.geometry
        path = drilled_path(simulated.spec, design.geometry, realization, not stays_in_place)
        return problem.valuation.smooth_well_cost(replace(simulated, design=design, path=path), simulated)

    def geometric_derivative(n: int, well: int) -> float:
        values: dict[float, float] = {}
        geometry = trial.design[well].geometry
        # A platform moves no connection, unless a branch leaves the wellbore above the heel.
        only_cost = space.variables[n].name in PLATFORM_PARAMETERS and not (
            isinstance(geometry, Trajectory) and any(branch.junction < 0 for branch in geometry.branches)
        )
        # From both sides, because the model has kinks just where wells are often put: along an axis.
        # A trajectory has many variables, and has left the axes once its points have moved, so one side does.
        own = space.shaping(well)
        has_points = isinstance(geometry, Trajectory) and geometry.point_names
        has_moved = has_points and (u[own] != space.start[own]).mean() > 0.5
        sides = (0.0, _NUDGE, -_NUDGE) if has_moved else (-_NUDGE, _NUDGE, 0.0)
        for side in sides:
            if len(values) < 2 and -1e-9 <= u[n] + side <= space.upper[n] + 1e-9:
                nudged = space.well_design(well, u + side * (np.arange(len(u)) == n))
                if (npv := linearized_npv(well, nudged, only_cost)) is not None:
                    values[side] = npv
        if len(values) < 2:
            return 0.0
        (a, at_a), (b, at_b) = values.items()
        return (at_b - at_a) / (b - a)

    gradient = np.zeros(len(space))
    for n, variable in enumerate(space.variables):
        if variable.name in CONTROL_PARAMETERS:
            spec = problem.wells[variable.well]
            gradient[n] = variable.scale * sum(
                weight
                * control_derivative(sweep, spec, trial.design[variable.well], variable.name, variable.period)
                for _, weight, sweep in counted
            )
        else:
            gradient[n] = sum(
                geometric_derivative(n, well) for well in space.shaped_by(n) if trial.design[well].geometry
            )
    return gradient


def opportunity_map(valuation: Valuation, trial: ValuedDesign) -> np.ndarray | None:
    """The derivative of NPV for a unit of rate in each column i + nx j of the first grid, as (2, nx ny).

    The rows are for injecting and for producing. Returns None if the trial was not swept.
    """
    sweeps = _sweeps(trial)
    if sweeps is None:
        return None
    maps = [np.array([sweep.injection, sweep.production]) for sweep in sweeps]
    if len({values.shape for values in maps}) > 1:  # grids of different size have no columns in common
        return maps[0]
    mean = np.tensordot(valuation.weights(trial.npvs), np.nan_to_num(maps), axes=1)
    return np.where(np.isnan(maps[0]), np.nan, mean)


def _sweeps(trial: ValuedDesign) -> Sequence[Sensitivities] | None:
    sweeps = [outcome.sensitivities for outcome in trial.outcomes if outcome.sensitivities]
    return sweeps if trial.npv is not None and len(sweeps) == len(trial.outcomes) else None
