"""The end of a stochastic search: the leading climb takes ever shorter steps, and its best points race."""

import math
from collections.abc import Sequence

import numpy as np

from ..evaluation.evaluator import Request
from ..evaluation.trials import Trial
from ..problem.design import Design
from ..variables.objective import Objective
from .cliffs import CliffWatch
from .climbing import effort
from .refining import refined_around
from .sampling import Draws
from .stochastic_steps import Climb, step

FEWEST_LAST_STEPS, _MOST_WIDE_STEPS, _MOST_NARROW_STEPS = 8, 24, 40
_NARROW_STEPS, _EXACT_NARROW_STEPS = 28, 22
"""What is kept for narrow wells. With one realization the gradient has no noise to average out."""
_COST_OF_REFINING = 1.7
"""About how many more blocks a refined model has."""
_NARROW_STEP, _LAST_STEP = 0.6, 0.12
"""In cells. Wide wells begin with steps of one."""
_NARROW, _NARROWER = 0.5, 0.3
"""As shares of the wells' own width."""
_FINALISTS = 4
_MOST_FOR_FINALISTS, _MOST_OF_THE_LAST_RUNS = 1 / 5, 1 / 3
"""The share of the runs that their race may take: of a whole search, and of what is left for closing in."""


def steps_left(objective: Objective, most_for_finalists: float = _MOST_FOR_FINALISTS) -> int:
    """How many steps on one realization the budget pays for, beside the race of the finalists."""
    panel, runs = len(objective.panel), objective.budget.single_runs_left
    whole_race = panel + (_FINALISTS - 1) * math.ceil(panel / 2)
    kept = min(whole_race, max(int(most_for_finalists * runs), panel))
    return max(runs - kept, 0) // effort(objective, 1)


def finish(objective: Objective, climb: Climb, draws: Draws) -> None:
    """Climb on with wide wells until they are near their top, and then close in."""
    spare = steps_left(objective) - kept_for_closing_in(objective)
    steps = min(max(spare, steps_left(objective) // 4), _MOST_WIDE_STEPS)
    at_once = _realizations_in_a_step(objective, max(spare, steps), _MOST_WIDE_STEPS)
    for length in np.geomspace(1.0, _NARROW_STEP, min(steps, max(spare, steps) // at_once)):
        step(objective, [climb], draws, objective.smooth(), length, at_once)
    close_in(objective, climb, draws)


def close_in(objective: Objective, climb: Climb, draws: Draws) -> None:
    """Climb with narrow wells and ever shorter steps, on small blocks around them, and race the finalists."""
    design, is_exact = objective.repair(climb.u, climb.u)[1], len(objective.start_npvs) == 1
    refined = refined_around(objective.problem, objective.quick, design, objective.space.wells)
    with objective.lumped_as(refined) as fine:
        runs = steps_left(fine, _MOST_OF_THE_LAST_RUNS)
        at_once = _realizations_in_a_step(fine, runs, _MOST_NARROW_STEPS)
        steps, first = min(runs // at_once, _MOST_NARROW_STEPS), len(climb.points)
        draws.forget_level()
        watch, at_first = CliffWatch(climb), climb.u
        for n, length in enumerate(np.geomspace(_NARROW_STEP, _LAST_STEP, steps)):
            # Over an ensemble, still narrower wells would only follow each realization's own sands.
            share = _NARROWER if is_exact and n > 2 * steps / 3 else _NARROW
            step(fine, [climb], draws, fine.narrow(share), watch.caution * length, at_once)
            if share == _NARROW:
                watch.after_step()
        points = climb.points[first:]
        # The last points' mean has less noise than any. The others guard against what narrow wells exploit.
        mean = np.mean([*points[-max(len(points) // 3, 1) :], climb.u], axis=0)
        finalists = mean, watch.best_point, at_first, climb.u
        _race_finalists(fine, [fine.repair(u, climb.u)[1] for u in finalists])


def kept_for_closing_in(objective: Objective) -> int:
    """The runs to keep for `close_in`, as steps on the objective's own model."""
    steps = _NARROW_STEPS if len(objective.start_npvs) > 1 else _EXACT_NARROW_STEPS
    return round(steps * (_COST_OF_REFINING if objective.quick.lumping else 1))


def _realizations_in_a_step(objective: Objective, runs: int, most_steps: int) -> int:
    """As many as the batch or the spare runs allow, with enough steps left."""
    count = max(min(objective.batch, runs // FEWEST_LAST_STEPS), runs // most_steps, 1)
    return min(count, len(objective.start_npvs))


def _race_finalists(objective: Objective, finalists: Sequence[Design]) -> None:
    """Run real wells on ever more of the panel, dropping the worse half each time."""
    designs, panel, done = list(dict.fromkeys(finalists)), objective.panel, 0
    for size in sorted({math.ceil(len(panel) / 4), math.ceil(len(panel) / 2)} - {len(panel)}):
        spare = objective.budget.single_runs_left - (len(panel) - done)  # the winner runs on all
        designs = designs[: max(spare // (size - done) + 1, 1)]
        if len(designs) > 1:
            requests = [Request(design, objective.quick, panel[:size]) for design in designs]
            ranked: list[Trial] = sorted(objective.budget.evaluate(requests), key=lambda trial: -trial.score)
            designs, done = [trial.design for trial in ranked[: math.ceil(len(ranked) / 2)]], size
    objective.evaluate(designs, objective.quick)
