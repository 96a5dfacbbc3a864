"""What the stages of one search hand on to each other."""

import logging
from dataclasses import dataclass, field, replace

import numpy as np

from ..evaluation.budget import Budget
from ..evaluation.calibration import Calibration
from ..evaluation.evaluator import Evaluator
from ..evaluation.resuming import ResumeState
from ..evaluation.trials import Trial
from ..problem.design import Design
from ..variables.gradients import Gradients
from ..variables.repair import Repair
from ..variables.space import Space
from .setup import SearchSetup
from .stage import Findings

logger = logging.getLogger("opm_wellopt")


@dataclass(eq=False)
class SearchState:
    """Stages read the budget, and only the driver spends it."""

    setup: SearchSetup
    evaluator: Evaluator
    stored: ResumeState
    budget: Budget
    leaders: list[Design]
    """The best feasible designs so far, best first."""
    initial: Trial = field(init=False)
    """The start's run on the full model, which the first stage makes."""
    calibration: Calibration = field(default_factory=Calibration)
    findings: Findings = field(default_factory=Findings)
    swept: Trial | None = None
    """The first run with a gradient, whose opportunity map guides the starting patterns."""
    is_at_its_bounds: bool = False
    """Whether the gradient at the start only presses against bounds, which makes that a local maximum."""
    confirmations: int = 0
    """How often a leader has run in full during the search."""

    def __post_init__(self) -> None:
        setup = self.setup
        self.gradients = Gradients(setup.problem, self.warn)
        self.spare_wells = setup.problem.start
        """Each optional well as it last was drilled, in case a plan takes it back."""
        self.vectors: dict[tuple[Space, Design], np.ndarray] = {
            (setup.space, setup.start_design): setup.start
        }
        """The vector of each design that came from one, since finding it again is not exact."""
        self._variables = {setup.problem.start: (setup.space, setup.repair)}

    def warn(self, warning: str) -> None:
        """Show a warning now, and keep it for the result."""
        logger.warning(warning)
        self.stored.update(warnings=list(dict.fromkeys([*self.stored.latest.warnings, warning])))

    def learn(self, **findings: object) -> None:
        """Note what a stage has found. The driver then has the remaining stages planned again."""
        self.findings = replace(self.findings, **findings)  # type: ignore[arg-type]

    def variables(self, design: Design) -> tuple[Space, Repair]:
        """The variables of the wells that `design` drills, in its plan, with the start's ranges."""
        problem, setup = self.setup.problem, self.setup
        if not setup.chooses_plan:
            return setup.space, setup.repair
        base = tuple(
            replace(start, open_day=well.open_day, rig=well.rig, workovers=well.workovers)
            if well.geometry
            else well
            for start, well in zip(problem.start, design, strict=True)
        )
        if base not in self._variables:
            free = [
                spec.free if well.geometry else () for spec, well in zip(problem.wells, base, strict=True)
            ]
            space = Space(problem, free, base, turn=setup.space.turn)
            self._variables[base] = space, Repair(problem, space)
        return self._variables[base]
