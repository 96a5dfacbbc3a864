"""Go on from the coarse model's best design, with that model corrected by runs of the full one.

In each round the full model gives its gradient at the best design. The coarse model is refined around the
wells, what is left of the difference between the gradients is added to it, and a short local search on that
proposes the next design. Real wells on the full model say whether it is kept.
"""

import math
from dataclasses import replace

import numpy as np

from ...evaluation.budget import Steps
from ...evaluation.evaluator import Request
from ...evaluation.fidelity import Fidelity
from ...evaluation.panels import panel_of
from ...problem.design import Design
from ...problem.loading.realizations import Realization
from .. import tuning
from ..stage_run import StageRun
from .trust_region import TrustRegion

_REACH = 3.0
"""In first steps: how far the correction is trusted from where it was measured."""
_MOST_STEPS, _MOST_SETBACKS = 10, 2
"""In a round, and rounds without a notable gain. A further one would have too short a reach to matter."""


def search_corrected_model(run: StageRun) -> Steps[None]:
    """The stage. Its panel is the realizations in which the full model runs."""
    search, coarse = run.search, run.search.calibration.lumped
    assert coarse
    design, u, real = search.leaders[0], run.start, search.calibration.real
    sees_all, run.nominees = run.panel == run.problem.realizations, [design]
    coarse_panel = panel_of(run.problem, search.initial, 2 * len(run.panel))
    first_step, setbacks = tuning.NARROWING, 0
    while len(run.space) and setbacks < _MOST_SETBACKS:
        refined = run.refined(coarse, design)
        step_cost = search.evaluator.cost(refined, coarse_panel)
        # If the panel is the whole ensemble, the run that is kept for a finalist can judge the last proposal.
        full_runs = (1 if sees_all else 2) * run.design_cost
        steps = min(
            int((search.budget.runs_left - full_runs) / step_cost) - (1 if sees_all else 3), _MOST_STEPS
        )
        if steps < tuning.FEWEST_STEPS:
            break
        (before,) = yield from run.evaluate([design], real)
        v, proposed = yield from _proposal(run, u, refined, coarse_panel, first_step, steps)
        if np.array_equal(v, u):
            break
        if not run.designs_left:
            run.nominees = [proposed, design] if sees_all else [design]
            break
        (after,) = yield from run.evaluate([proposed], real)
        gain = after.score - before.score
        if not sees_all:
            gain += yield from _gain_elsewhere(run, design, proposed, refined, coarse_panel)
        if gain > 0:
            u, design, run.nominees = v, proposed, [proposed]
        if not gain > tuning.NOTABLE_GAIN * abs(before.score):
            first_step, setbacks = first_step / 2, setbacks + 1
    search.learn(is_corrected=True)


def _proposal(
    run: StageRun,
    origin: np.ndarray,
    coarse: Fidelity,
    panel: tuple[Realization, ...],
    first_step: float,
    steps: int,
) -> Steps[tuple[np.ndarray, Design]]:
    """The best vector, with its design, that so many steps on the corrected model find near `origin`."""
    full = replace(run.smooth(tuning.NARROWING), gradient=True)
    coarse = replace(coarse, smoothing=full.smoothing, gradient=True)
    design = run.drillable(origin, origin)[1]
    trials = yield [Request(design, fidelity, run.panel) for fidelity in (full, coarse)]
    of_full, of_coarse = (
        (yield from run.gradient(origin, trials[0])),
        (yield from run.gradient(origin, trials[1])),
    )
    # Much of what a few realizations say of the difference is their own, and not the ensemble's.
    weight = math.sqrt(len(run.panel) / len(run.problem.realizations))
    correction = (
        np.zeros(len(origin)) if of_full is None or of_coarse is None else weight * (of_full - of_coarse)
    )

    radii = first_step * run.space.cell_steps(origin)
    optimizer = TrustRegion(origin, run.space.upper, radii)
    for _ in range(steps):
        if (asked := optimizer.ask()) is None:
            break
        u, design = run.drillable(
            np.clip(asked, origin - _REACH * radii, origin + _REACH * radii), optimizer.best
        )
        (trial,) = yield [Request(design, coarse, panel)]
        gradient = yield from run.gradient(u, trial)
        slope = None if gradient is None else run.uphill(u, gradient + correction)
        optimizer.tell(u, trial.score + float(correction @ (u - origin)), slope)
    return run.drillable(optimizer.best, origin)


def _gain_elsewhere(
    run: StageRun, before: Design, after: Design, coarse: Fidelity, panel: tuple[Realization, ...]
) -> Steps[float]:
    """How much more the change gains on the coarse model in `panel` than in the stage's own panel."""
    trials = yield [
        Request(design, coarse, among) for among in (panel, run.panel) for design in (before, after)
    ]
    on_panel_before, on_panel_after, own_before, own_after = (trial.score for trial in trials)
    if any(trial.npv is None for trial in trials):
        return 0.0
    return (on_panel_after - on_panel_before) - (own_after - own_before)
