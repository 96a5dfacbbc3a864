"""What a stage works with: its model, its realizations, its variables and the runs that it has left."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice, product

import numpy as np

from ..evaluation.budget import ROUND_OFF, Steps
from ..evaluation.evaluator import Request
from ..evaluation.fidelity import Fidelity
from ..evaluation.panels import panel_of
from ..evaluation.trials import Trial, ValuedDesign, merit
from ..problem.design import Design
from ..problem.limits.feasibility import with_totals_met
from ..problem.loading.realizations import Realization
from ..problem.wells.connections import Smoothing
from ..problem.wells.editing import well_edits
from ..variables.gradients import MOST_PERTURBATIONS
from . import tuning
from .stage import Stage
from .state import SearchState

_NARROWEST = 0.1
"""In cells: the least smoothing width that the well model takes."""
_MOST_RANKED = 50
"""Designs that a stage hands on. Many are the same real wells, and testing each one's limits takes time."""


class StageRun:
    """One stage at work. Its generators yield requests to the driver, and return what came of them."""

    def __init__(self, search: SearchState, stage: Stage) -> None:
        self.search, self.stage, self.problem = search, stage, search.setup.problem
        self.space, self.repair = search.variables(search.leaders[0])
        self.model: Fidelity = (stage.is_coarse and search.calibration.lumped) or search.calibration.quick
        """The cheapest fidelity that can guide the search, with real wells."""
        self.trials: list[Trial] = []
        """All that the stage has been sent."""
        self.nominees: list[Design] | None = None
        """Its best designs, best first, if its trials cannot be ranked by their own NPVs."""
        self._costs: dict[Fidelity, float] = {}

    @cached_property
    def panel(self) -> tuple[Realization, ...]:
        """The realizations that a design runs on."""
        return panel_of(self.problem, self.search.initial, self.stage.realizations)

    @property
    def design_cost(self) -> float:
        """That of one design on the panel, in runs of the full model."""
        if self.model not in self._costs:
            self._costs[self.model] = self.search.evaluator.cost(self.model, self.panel)
        return self._costs[self.model]

    @property
    def designs_left(self) -> int:
        """How many more designs the stage can run on its panel."""
        return math.floor((self.search.budget.runs_left + ROUND_OFF) / self.design_cost)

    @property
    def single_runs_left(self) -> int:
        """How many more designs it can run in one realization each."""
        return math.floor((self.search.budget.runs_left + ROUND_OFF) * len(self.panel) / self.design_cost)

    @property
    def start(self) -> np.ndarray:
        """The vector of the best design so far."""
        return self.vector(self.search.leaders[0])

    def vector(self, design: Design) -> np.ndarray:
        """The drillable vector of a feasible design."""
        if (known := self.search.vectors.get((self.space, design))) is not None:
            return known
        u = self.space.vector(design)
        return self.repair(u, u if self.search.setup.chooses_plan else self.search.setup.start)[0]

    def drillable(self, u: np.ndarray, anchor: np.ndarray) -> tuple[np.ndarray, Design]:
        """The nearest drillable vector and its design. A repair leads back toward `anchor`."""
        u, design = self.repair(u, anchor)
        self.search.vectors.setdefault((self.space, design), u)
        return u, design

    def rng(self, purpose: str) -> np.random.Generator:
        """Random numbers from the study's seed. Each purpose has its own, so that none disturbs another."""
        return np.random.default_rng([self.problem.study.optimizer.seed, *purpose.encode()])

    def smooth(self, share: float = 1.0) -> Fidelity:
        """The model with this share of the study's smoothing width, or with real wells if none moves."""
        if not any(spec.moves for spec in self.problem.wells):
            return self.model
        given = self.problem.study.well_model
        epsilon = given.epsilon if "epsilon" in given.model_fields_set else tuning.SEARCH_EPSILON
        wells = given.model_copy(update={"alpha": max(share * given.alpha, _NARROWEST), "epsilon": epsilon})
        return replace(self.model, smoothing=Smoothing(wells))

    def refined(self, coarse: Fidelity, *designs: Design) -> Fidelity:
        """A coarse model with small blocks around the wells that vary or are worked over.

        A large block hides where in it a well lies, and a search learns to exploit that. The full model is
        returned as it is.
        """
        if coarse.lumping is None:
            return coarse
        first, numbers = self.problem.realizations[0], set[int]()
        nx, ny, _ = first.grid.shape
        for _, workover in self.problem.plan.workovers:
            along = workover.cells.get((first, workover.days[0]), ())
            numbers.update(i + nx * (j + ny * k) for i, j, k in (each.cell for each in along))
        for n, design in product(self.space.wells, designs):
            spec = self.problem.wells[n]
            edits = well_edits([spec], (design[n],), spec.frame or first)
            cells = [completion.cell for edit in edits for completion in edit.completions or ()]
            cells = cells or (first.wells[spec.name].cells if spec.in_deck else [])
            numbers.update(i + nx * (j + ny * k) for i, j, k in cells)
        return replace(coarse, lumping=replace(coarse.lumping, refined=tuple(sorted(numbers))))

    def evaluate(self, designs: Sequence[Design], fidelity: Fidelity) -> Steps[list[Trial]]:
        """The trials of designs that run side by side on the panel."""
        # One run more than the batch would take a whole round of the workers.
        fills_the_batch = len(designs) >= self.stage.batch > tuning.FEWEST_RIVALS
        confirmation = [] if fills_the_batch else self._confirmation(fidelity)
        trials = yield [*confirmation, *(self._request(design, fidelity) for design in designs)]
        return trials[len(confirmation) :]

    def can_try_another(self, fidelity: Fidelity) -> bool:
        """Whether the runs pay for the leader at this fidelity, and for one other design."""
        is_free = self.search.budget.is_free(self._request(self.search.leaders[0], fidelity))
        return bool(len(self.space)) and self.designs_left >= (1 if is_free else 2)

    def gradient(self, u: np.ndarray, trial: Trial, probe: float | None = None) -> Steps[np.ndarray | None]:
        """The gradient at the vector that `trial` simulated, or None if its runs failed."""
        affordable = self.single_runs_left // max(len(trial.labels), 1) - 1  # one is for the step itself
        most_runs = max(min(affordable, MOST_PERTURBATIONS), 1)
        return (yield from self.search.gradients.at(self.space, u, trial, most_runs, probe))

    def uphill(self, u: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """The gradient at `u`, less what would only press against a bound or a limit on rates."""
        along = self.repair.limits.along(u, gradient)
        is_blocked = ((u <= 0) & (along < 0)) | ((u >= self.space.upper) & (along > 0))
        return np.where(is_blocked, 0.0, along)

    def ranked(self, most: int = _MOST_RANKED) -> list[Design]:
        """The stage's best feasible designs, best first. Only trials with the same wells can be compared."""
        problem = self.problem
        designs = self.nominees
        if designs is None:
            trials = [trial for trial in (*self.trials, *self._earlier_trials()) if trial.npv is not None]
            trials = [trial for trial in trials if trial.kind != "real"] or trials  # others are confirmations
            trials.sort(key=lambda trial: (-len(trial.labels), trial.width, -merit(problem, trial)))
            designs = [trial.design for trial in trials]
        feasible = (
            design
            for design in dict.fromkeys(designs)
            if problem.is_feasible(with_totals_met(problem.study, problem.wells, design))
        )
        return list(islice(feasible, most))

    def gain_over(self, first: Design) -> float | None:
        """What the stage has gained over `first`, by runs on the same model in the same realizations.

        If the leader has no such run, as after sampled steps, the best design that has one stands for it.
        """
        before = [trial for trial in self.trials if trial.design == first and trial.npv is not None]
        if not before:
            return None
        start = max(before, key=lambda trial: (trial.fidelity == before[0].fidelity, len(trial.labels)))
        alike = [t for t in self.trials if (t.fidelity, t.labels) == (start.fidelity, start.labels)]
        leading = [trial for trial in alike if trial.design == self.search.leaders[0] != first]
        return max(trial.score for trial in leading or alike) - start.score

    def _earlier_trials(self) -> list[ValuedDesign]:
        """Those of smaller budgets on the stage's model, in case a classic method has not retraced them."""
        if self.search.setup.uses_gradients or not self.search.stored.earlier_runs:
            return []
        models = {(trial.kind, trial.width, trial.labels) for trial in self.trials}
        return [t for t in self.search.stored.earlier_trials() if (t.kind, t.width, t.labels) in models]

    def _request(self, design: Design, fidelity: Fidelity) -> Request:
        return Request(design, fidelity, None if self.panel == self.problem.realizations else self.panel)

    def _confirmation(self, fidelity: Fidelity) -> list[Request]:
        """Now and then, the leader's run in full, so that an interrupted search has an answer."""
        search = self.search
        is_due = len(search.budget.paid) >= tuning.FIRST_CONFIRMATION * 3**search.confirmations * len(
            self.panel
        )
        is_exact = not self.stage.is_coarse and self.panel == self.problem.realizations
        if not (
            is_due and is_exact and self.stage.role == "search" and fidelity.kind != "real" and self.trials
        ):
            return []
        search.confirmations += 1
        return [Request(design, search.calibration.real) for design in self.ranked(1)]
