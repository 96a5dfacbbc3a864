"""Go on from the lumped model's best design, with that model corrected by runs of the full one.

In each round the full model gives its value and gradient at the best design. The lumped model is refined
around the wells where the two disagree, what is left of the difference is added to it, and a short climb
on that proposes the next design. Real wells on the full model say whether it is kept.
"""

import math
from dataclasses import replace

import numpy as np

from ..evaluation.evaluator import Request
from ..evaluation.fidelity import Fidelity
from ..evaluation.trials import Trial
from ..optimizers.ascent import Point, ascend
from ..problem.design import Design
from ..problem.realizations import Realization
from ..variables.objective import Objective
from .refining import refined_around

_FIRST_RADIUS = 0.5
"""In cells."""
_REACH = 3.0
"""In first steps: how far the correction is trusted from where it was measured."""
_STEPS, _FEWEST_STEPS = 10, 3
_LUMPED_DESIGNS_IN_A_ROUND = 8
"""At the least: one coarse, and the fewest steps on blocks that are about twice as many."""
_NOTABLE = 0.15
"""Of the worst well's disagreement. Blocks are refined around each well that has more."""
_SETBACKS = 2
_LEAST_GAIN = 5e-4


def corrected(
    full: Objective, design: Design, lumped: Fidelity, panel: tuple[Realization, ...]
) -> list[Design]:
    """The designs to run on every realization, the most promising first.

    `full` runs the full model on the realizations that it can afford, and has already run `design` there.
    The lumped model runs on `panel`.
    """
    u = full.repair(full.space.vector(design), full.space.vector(design))[0]
    sees_all = len(full.panel) == len(full.problem.realizations)
    radius, setbacks = _FIRST_RADIUS, 0
    with full.on(full.panel) as share:  # which ends quietly if the runs do
        while setbacks < _SETBACKS and share.budget.runs_left >= _runs_for_a_round(
            share, lumped, panel, sees_all
        ):
            (before,) = share.evaluate([design], full.real)
            model = _CorrectedModel(share, u, lumped, panel)
            proposal = model.climbed(radius, runs_kept=0 if sees_all else len(full.panel))
            proposed = full.repair(proposal, u)[1]
            if np.array_equal(proposal, u):
                break
            if sees_all and not share.designs_left:  # the run that is set aside for the answer will tell
                return [proposed, design]
            (after,) = share.evaluate([proposed], full.real)
            gain = after.score - before.score + (0.0 if sees_all else model.gain_elsewhere(design, proposed))
            if gain > 0:
                u, design = proposal, proposed
            if not gain > _LEAST_GAIN * abs(before.score):
                radius, setbacks = radius / 2, setbacks + 1
    return [design]


def _runs_for_a_round(
    full: Objective, lumped: Fidelity, panel: tuple[Realization, ...], sees_all: bool
) -> float:
    """The full model's gradient, a few lumped steps, and real wells unless runs are set aside for those."""
    with full.on(panel, lumped) as coarse:
        steps = _LUMPED_DESIGNS_IN_A_ROUND * coarse.budget.design_cost
    return (1 if sees_all else 2) * full.budget.design_cost + steps


class _CorrectedModel:
    """The refined lumped model, with the full model's gradient at the vector `u`."""

    def __init__(
        self, full: Objective, u: np.ndarray, lumped: Fidelity, panel: tuple[Realization, ...]
    ) -> None:
        self._full, self._u, self._panel = full, u, panel
        narrow = full.narrow()
        coarse = replace(lumped, smoothing=narrow.smoothing, gradient=True)
        (exact,) = full.evaluate([full.repair(u, u)[1]], replace(narrow, gradient=True))
        self._wells, self._correction = coarse, np.zeros(len(u))
        difference = self._difference(exact, coarse)
        if difference is None:
            return
        self._wells = refined_around(full.problem, coarse, exact.design, self._disagreeing_wells(difference))
        difference = self._difference(exact, self._wells)
        # Much of what a few realizations say of the difference is their own, and not the ensemble's.
        weight = math.sqrt(len(full.panel) / len(full.problem.realizations))
        self._correction = self._correction if difference is None else weight * difference

    def climbed(self, radius: float, runs_kept: int) -> np.ndarray:
        """The best vector that a short climb finds near `u`. It leaves so many full runs of the budget."""
        full, space, origin = self._full, self._full.space, self._u
        radii = radius * space.cell_steps(origin)
        best = -np.inf, origin
        with full.on(self._panel, self._wells, full.budget.runs_left - runs_kept) as lumped:
            designs = min(_STEPS, lumped.designs_left)
            # If a whole run would be lost to the last few steps, they are left out.
            odd = math.floor(lumped.budget.runs_left % 1 / lumped.budget.design_cost)
            designs = odd if _FEWEST_STEPS <= odd < designs and lumped.budget.runs_left < 3 else designs
            with lumped.portion(designs) as share:

                def visit(vector: np.ndarray) -> Point:
                    nonlocal best
                    v, design = full.repair(
                        np.clip(vector, origin - _REACH * radii, origin + _REACH * radii), best[1]
                    )
                    (trial,) = share.evaluate([design], self._wells)
                    value = trial.score + float(self._correction @ (v - origin))
                    best = (value, v) if value > best[0] else best

                    def slope() -> np.ndarray | None:
                        gradient = full.gradients.at(share.budget, space, v, trial)
                        return None if gradient is None else full.uphill(v, gradient + self._correction)

                    return Point(v, value, slope)

                ascend(visit, origin, space.upper, radii, patience=3)
        return best[1]

    def gain_elsewhere(self, before: Design, after: Design) -> float:
        """How much more real wells gain on the lumped panel than on the realizations of the full runs."""
        real = replace(self._wells, smoothing=None, gradient=False)
        requests = [
            Request(design, real, among)
            for among in (self._panel, self._full.panel)
            for design in (before, after)
        ]
        a, b, c, d = (trial.score for trial in self._full.budget.evaluate(requests))
        return (b - a) - (d - c)

    def _difference(self, exact: Trial, wells: Fidelity) -> np.ndarray | None:
        """The full model's gradient less a lumped model's, or None if either failed."""
        full = self._full
        (trial,) = full.evaluate([exact.design], wells)
        of_full, of_lumped = (
            full.gradients.at(full.budget, full.space, self._u, each) for each in (exact, trial)
        )
        return None if of_full is None or of_lumped is None else of_full - of_lumped

    def _disagreeing_wells(self, difference: np.ndarray) -> list[int]:
        space = self._full.space
        by_variable = difference * space.cell_steps(self._u)
        gaps = {well: np.linalg.norm(by_variable[space.indices(well)]) for well in space.wells}
        return [well for well, gap in gaps.items() if gap >= _NOTABLE * max(gaps.values())]
