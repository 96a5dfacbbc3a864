"""Estimate the NPV of plans that have not run, from the values and the derivatives of those that have."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from ...evaluation.trials import Trial
from ...problem.design import Design, WellDesign
from ...problem.problem import Problem
from ...variables.timing import d_objective_d_flow, gain_per_day_earlier
from ..kriging import Kriging, Observation, expected_gain

Gains = Callable[[Sequence[Design]], np.ndarray]
"""By how much each design is expected to beat the best so far, if a loss counts as nothing."""

_MOST_NUMBERS = 600
"""The values and derivatives that a model is fitted to. Its cost grows as the cube of that."""


class PlanModel:
    """A plan is a point with a coordinate for whether each optional well is drilled, and one for when.

    Drilling costs are known exactly, so only the rest of NPV is estimated.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, plan = problem, problem.plan
        self._optional = list(plan.optional)
        self._timed = plan.rigs.ordered_wells if plan.has_order else []
        days = [problem.start[n].open_day or 0.0 for n in self._timed] or [0.0]
        self._middle = (min(days) + max(days)) / 2
        self._span = max([1.0, max(days) - min(days), *(plan.rigs.jobs[n].days for n in self._timed)])
        self._well_cost = cache(self._cost_of)

    def fitted(self, trials: Sequence[Trial]) -> Gains:
        """The estimate from the best of `trials`, which all have an NPV."""
        most = max(_MOST_NUMBERS // (1 + len(self._optional) + len(self._timed)), 2)
        best = sorted(trials, key=lambda trial: -trial.score)[:most]
        kriging = Kriging([self._observation(trial) for trial in best])

        def gains(designs: Sequence[Design]) -> np.ndarray:
            mean, deviation = kriging.predict(np.array([self._point(design) for design in designs]))
            costs = np.array([self._cost(design) for design in designs])
            return expected_gain(mean - costs, deviation, best[0].score)

        return gains

    def _point(self, design: Design) -> np.ndarray:
        drilled = [float(design[n].geometry is not None) for n in self._optional]
        return np.array([*drilled, *(self._lateness(design[n]) for n in self._timed)])

    def _lateness(self, well: WellDesign) -> float:
        return 0.0 if well.open_day is None else (well.open_day - self._middle) / self._span

    def _observation(self, trial: Trial) -> Observation:
        design, specs, point = trial.design, self._problem.wells, self._point(trial.design)
        sweeps = [outcome.sensitivities for outcome in trial.outcomes if outcome.sensitivities]
        weights = self._problem.valuation.weights(trial.npvs)
        is_swept = len(sweeps) == len(weights) and any(sweep.flow_by_step for sweep in sweeps)
        axes, directions, slopes = np.eye(len(point)), [], []
        time_axes = dict(zip(self._timed, axes[len(self._optional) :], strict=True))
        for n, axis in zip(self._optional, axes, strict=False):
            if is_swept and design[n].geometry:
                directions.append(axis + self._lateness(design[n]) * time_axes.get(n, 0.0))
                slopes.append(weights @ [d_objective_d_flow(sweep, specs[n].name) for sweep in sweeps])
        for n, axis in time_axes.items():
            if is_swept and (day := design[n].open_day) is not None:
                directions.append(-axis)
                worth = [gain_per_day_earlier(sweep, specs[n].name, day) for sweep in sweeps]
                slopes.append(self._span * weights @ worth)
        value = trial.score + self._cost(design)
        return Observation(point, value, np.reshape(directions, (len(slopes), len(point))), np.array(slopes))

    def _cost(self, design: Design) -> float:
        return sum(self._well_cost(n, design[n]) for n in {*self._optional, *self._timed})

    def _cost_of(self, n: int, well: WellDesign) -> float:
        problem = self._problem
        return problem.valuation.well_cost(problem.wells[n], well, problem.realizations[0])
