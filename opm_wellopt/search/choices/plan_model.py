"""Estimate the NPV of plans that have not run, from the values and the derivatives of those that have."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.linalg import block_diag

from ...evaluation.trials import Trial
from ...problem.design import Design, WellDesign
from ...problem.problem import Problem
from ..kriging import Kriging, Observation, expected_gain
from .decisions import Decision

Gains = Callable[[Sequence[Design]], np.ndarray]
"""By how much each design is expected to beat the best so far, if a loss counts as nothing."""

_MOST_NUMBERS = 600
"""The values and derivatives that a model is fitted to. Its cost grows as the cube of that."""


class PlanModel:
    """A plan is a point with the coordinates of all decisions. Only NPV before costs is estimated."""

    def __init__(self, problem: Problem, decisions: Sequence[Decision]) -> None:
        self._problem, self._decisions = problem, decisions
        self._wells = sorted({n for decision in decisions for n in decision.wells})
        self._well_cost = cache(self._cost_of)

    def fitted(self, trials: Sequence[Trial]) -> Gains:
        """The estimate from the best of `trials`, which all have an NPV."""
        most = max(_MOST_NUMBERS // (1 + len(self._point(trials[0].design))), 2)
        best = sorted(trials, key=lambda trial: -trial.score)[:most]
        kriging = Kriging([self._observation(trial) for trial in best])

        def gains(designs: Sequence[Design]) -> np.ndarray:
            mean, deviation = kriging.predict(np.array([self._point(design) for design in designs]))
            costs = np.array([self._cost(design) for design in designs])
            return expected_gain(mean - costs, deviation, best[0].score)

        return gains

    def _point(self, design: Design) -> np.ndarray:
        return np.concatenate([decision.point(design) for decision in self._decisions])

    def _observation(self, trial: Trial) -> Observation:
        design, weights = trial.design, self._problem.valuation.weights(trial.npvs)
        sweeps = [outcome.sensitivities for outcome in trial.outcomes if outcome.sensitivities]
        is_swept = len(sweeps) == len(weights) and any(sweep.flow_by_step for sweep in sweeps)
        runs = list(zip(sweeps, map(self._problem.by_label.__getitem__, trial.labels), strict=False))
        directions, slopes = [], list[float]()
        for decision in self._decisions:
            by_run = [list(decision.slopes(design, *run)) for run in runs] if is_swept else [[]]
            shape = len(by_run[0]), len(decision.point(design))
            directions.append(np.reshape([slope.direction for slope in by_run[0]], shape))
            slopes += [float(weights @ [slope.value for slope in same]) for same in zip(*by_run, strict=True)]
        value = trial.score + self._cost(design)
        return Observation(self._point(design), value, block_diag(*directions), np.array(slopes))

    def _cost(self, design: Design) -> float:
        return sum(self._well_cost(n, design[n]) for n in self._wells)

    def _cost_of(self, n: int, well: WellDesign) -> float:
        problem = self._problem
        return problem.valuation.well_cost(problem.wells[n], well, problem.realizations[0])
