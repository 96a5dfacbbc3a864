"""Spend a budget on the method: on lumped models where there are any, and then on the full one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ..evaluation.budget import Budget
from ..evaluation.calibration import Calibration
from ..evaluation.evaluator import Evaluator
from ..evaluation.fidelity import Fidelity
from ..evaluation.panels import panel_of, part_of
from ..evaluation.trials import Trial
from ..methods.correcting import corrected
from ..methods.development import develop
from ..methods.gradient import refine
from ..methods.plan_search import with_plan
from ..methods.walk import StopReason
from ..problem.design import Design
from ..variables.gradients import Gradients
from ..variables.objective import Objective
from .finalists import leaders
from .setup import SearchSetup

_RUNS_FOR_A_PANEL_MEMBER, _SMALLEST_PANEL = 18, 2
_LUMPED_SHARE, _MOST_LUMPED_RUNS = 0.45, 600
_FULL_RUNS_FOR_A_PROBE = 5
"""Of all that are left: a round of correction takes three for each realization, and about half are lumped."""
_FEWEST_RUNS_TO_GO_ON, _FEWEST_EXACT_RUNS = 8, 2
"""For a search on the full model alone: over an ensemble, and with one realization."""
_CORRECTING_SHARE, _ROUNDS_OF_CORRECTING = 0.4, 4


class Search:
    """What comes between the calibration and the finalists."""

    def __init__(
        self,
        setup: SearchSetup,
        evaluator: Evaluator,
        gradients: Gradients,
        calibration: Calibration,
        initial: Trial,
    ) -> None:
        self._setup, self._evaluator, self._problem = setup, evaluator, evaluator.problem
        self._gradients, self._calibration, self._initial = gradients, calibration, initial
        self.stop_reason: StopReason = "max_runs"

    def run(self, budget: Budget, start: Design | None) -> list[Design]:
        """Search from an earlier answer, or else from the study's start. Returns the leaders, best first."""
        lumped = self._calibration.lumped
        if lumped is None:
            with self._objective(budget, None, budget.runs_left) as objective:
                self._run_method(objective, start)
            return leaders(self._problem, objective.budget.trials)

        ensemble = len(self._problem.realizations)
        probes = min(int(budget.runs_left // _FULL_RUNS_FOR_A_PROBE), ensemble)
        most = _MOST_LUMPED_RUNS * self._evaluator.cost(lumped, self._problem.realizations[:1])
        most *= 1 if self._setup.can_sample else ensemble
        runs = min(_LUMPED_SHARE * budget.runs_left, most) if probes else budget.runs_left
        with self._objective(budget, lumped, runs) as on_lumped:
            self._run_method(on_lumped, start)
        ranked = leaders(self._problem, on_lumped.budget.trials)
        if not ranked or not probes:
            return ranked
        if self._setup.method.climbs and self._gradients.source == "adjoint":
            ranked = [*self._corrected(budget, ranked[0], on_lumped, probes), *ranked]
        return [*self._continued(budget, ranked[0]), *ranked]

    def _run_method(self, objective: Objective, design: Design | None) -> None:
        setup, settings = self._setup, self._problem.study.optimizer
        u = setup.start if design is None else setup.repair(setup.space.vector(design), setup.start)[0]

        def search(share: Objective, start: np.ndarray) -> StopReason:
            return setup.method.run(share, start, settings)

        self.stop_reason = "max_runs"
        if not (setup.plans or len(setup.space) or self._problem.study.candidates):
            self.stop_reason = "converged"
        elif setup.plans:
            self.stop_reason = develop(
                objective, design or setup.repair(u, u)[1], search, refine, objective.batch
            )
        else:
            self.stop_reason = search(objective, u)

    def _corrected(self, budget: Budget, design: Design, on_lumped: Objective, probes: int) -> list[Design]:
        """A large budget keeps most of its runs for the full model alone."""
        few_rounds = _ROUNDS_OF_CORRECTING * _FULL_RUNS_FOR_A_PROBE * probes / 2
        runs = min(max(_CORRECTING_SHARE * budget.runs_left, few_rounds), budget.runs_left)
        panel = panel_of(self._problem, self._initial, probes)
        with self._objective(budget, None, runs) as objective, objective.on(panel) as full:
            full = with_plan(full, design) if self._setup.plans else full
            if len(full.space) and not self._is_worse_than_start(full, design):
                return corrected(full, design, on_lumped.quick, on_lumped.panel)
        return []

    def _continued(self, budget: Budget, design: Design) -> list[Design]:
        """The leaders of a search on the full model alone, if the runs that are left allow one."""
        setup = self._setup
        designs = budget.runs_left / (1 if setup.can_sample else len(self._problem.realizations))
        if designs < (_FEWEST_RUNS_TO_GO_ON if len(self._problem.realizations) > 1 else _FEWEST_EXACT_RUNS):
            return []
        with self._objective(budget, None, budget.runs_left) as objective:
            if self._is_worse_than_start(objective, design):  # the lumped model misled
                self._run_method(objective, None)
                return leaders(self._problem, objective.budget.trials)
            self.stop_reason = "max_runs"
            if setup.plans:
                self.stop_reason = develop(objective, design, refine, refine, objective.batch)
            elif setup.method.climbs:
                refine(objective, setup.repair(setup.space.vector(design), setup.start)[0])
                self.stop_reason = "converged" if objective.designs_left > 1 else "max_runs"
            else:
                self._run_method(objective, design)
        return leaders(self._problem, objective.budget.trials)

    def _is_worse_than_start(self, full: Objective, design: Design) -> bool:
        """On the full model and its panel. A start that breaks a limit is no rival."""
        (trial,) = full.evaluate([design], full.real)
        start = part_of(self._problem, self._initial, full.panel)
        return trial.score < start.score and self._problem.is_feasible(start.design)

    @contextmanager
    def _objective(self, budget: Budget, lumped: Fidelity | None, runs: float) -> Iterator[Objective]:
        """On lumped models or the full ones, and on a panel if `runs` are too few for the whole ensemble."""
        problem, setup, study = self._problem, self._setup, self._problem.study
        calibration = Calibration(lumped, lumped) if lumped else self._calibration
        designs = runs / self._evaluator.cost(calibration.quick, problem.realizations)
        samples = setup.samples(designs, lumped=lumped is not None)
        affordable = max(int(designs * len(problem.labels) // _RUNS_FOR_A_PANEL_MEMBER), _SMALLEST_PANEL)
        panel = panel_of(problem, self._initial, affordable) if samples else problem.realizations
        with budget.lending(runs, calibration.quick, panel) as share:
            parts = setup.space, setup.repair, self._gradients, calibration, share
            objective = Objective(
                problem, *parts, study.well_model, study.optimizer.seed, study.optimizer.batch
            )
            npvs = dict(zip(self._initial.labels, map(float, np.array(self._initial.npvs)), strict=True))
            yield replace(objective, samples=samples, start_npvs=npvs)
