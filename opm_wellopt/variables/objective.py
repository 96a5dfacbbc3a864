"""All that a method sees: NPV and its gradient over a space of vectors, and a budget to pay for them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from ..evaluation.budget import Budget
from ..evaluation.calibration import Calibration
from ..evaluation.evaluator import Request
from ..evaluation.fidelity import Fidelity
from ..evaluation.trials import Trial
from ..problem.connections import Smoothing
from ..problem.design import Design
from ..problem.problem import Problem
from ..problem.realizations import Realization
from ..study.drilling import WellModel
from .gradients import Gradients
from .repair import Repair
from .space import Space

_SEARCH_EPSILON = 1e-2
"""The faint connections of a smooth well are most of them, and take a third of a run's time."""
_NARROWEST = 0.1
"""In cells: the least width that the well model takes."""


@dataclass(frozen=True)
class Objective:
    """Anything that simulates may raise Spent, which ends a method, or the portion that it is in."""

    problem: Problem
    """For the methods that look at the rock to choose where to try."""
    space: Space
    repair: Repair
    gradients: Gradients
    calibration: Calibration
    budget: Budget
    well_model: WellModel
    seed: int
    batch: int = 1
    """How many runs to plan at once."""
    samples: bool = False
    """Whether climbs should take stochastic steps. Their finalists are then compared on the panel."""
    start_npvs: Mapping[str, float] = field(default_factory=dict)
    """The start's NPV on the full model, in each realization that the search sees."""

    @property
    def panel(self) -> tuple[Realization, ...]:
        """The realizations that a design runs on."""
        return self.budget.panel

    @property
    def designs_left(self) -> int:
        """How many more designs the budget pays for."""
        return self.budget.designs_left

    @property
    def real(self) -> Fidelity:
        """The fidelity of a run that can be the answer."""
        return self.calibration.real

    @property
    def quick(self) -> Fidelity:
        """Real wells, with the shortcuts that passed their check."""
        return self.calibration.quick

    def smooth(self, width: float | None = None) -> Fidelity:
        """Smooth wells, `width` cells wide or as the study has them. If no well moves, that is `quick`."""
        model = self.well_model
        epsilon = model.epsilon if "epsilon" in model.model_fields_set else _SEARCH_EPSILON
        model = model.model_copy(update={"alpha": width or model.alpha, "epsilon": epsilon})
        moves = any(spec.moves for spec in self.space.specs)
        return replace(self.quick, smoothing=Smoothing(model) if moves else None)

    def narrow(self, share: float = 0.5) -> Fidelity:
        """Smooth wells with this share of the study's width."""
        return self.smooth(max(share * self.well_model.alpha, _NARROWEST))

    def evaluate(self, designs: Sequence[Design], fidelity: Fidelity) -> list[Trial]:
        """Simulate designs side by side, as they are."""
        return self.budget.evaluate([Request(design, fidelity) for design in designs])

    def uphill(self, u: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """The gradient at `u`, less what would only press against a bound or a limit on rates."""
        along = self.repair.limits.along(u, gradient)
        assert along is not None
        is_blocked = ((u <= 0) & (along < 0)) | ((u >= self.space.upper) & (along > 0))
        return np.where(is_blocked, 0.0, along)

    def rng(self, purpose: int) -> np.random.Generator:
        """Random numbers from the study's seed, that no other purpose draws on."""
        return np.random.default_rng([self.seed, purpose])

    @contextmanager
    def portion(self, designs: int) -> Iterator["Objective"]:
        """The same objective with a part of the budget. The block ends quietly when that is spent."""
        with self.budget.portion(designs) as budget:
            yield replace(self, budget=budget)

    @contextmanager
    def on(
        self, panel: tuple[Realization, ...], fidelity: Fidelity | None = None, runs: float = math.inf
    ) -> Iterator["Objective"]:
        """The same objective on other realizations, with up to `runs` full runs for designs of `fidelity`."""
        with self.budget.lending(runs, fidelity or self.quick, panel) as budget:
            yield replace(self, budget=budget)

    @contextmanager
    def lumped_as(self, fidelity: Fidelity) -> Iterator["Objective"]:
        """The same objective on other blocks. If it is not lumped, nothing changes."""
        with self.on(self.panel, fidelity) as other:
            yield replace(other, calibration=Calibration(fidelity, fidelity)) if fidelity.lumping else other

    def side_by_side(self, tasks: Sequence[Callable[["Objective"], object]], designs: int) -> bool:
        """Run searches at once, on equal shares of `designs`. Returns whether any of them ran out."""

        def with_budget(task: Callable[["Objective"], object]) -> Callable[[Budget], object]:
            return lambda budget: task(replace(self, budget=budget))

        return self.budget.side_by_side([with_budget(task) for task in tasks], designs)
