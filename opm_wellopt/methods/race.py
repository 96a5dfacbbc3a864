"""Climb on stochastic gradients, one realization a step, so that the cost hardly grows with the ensemble.

Several climbs begin in different places. They see the same realizations, so they can be compared, and the
slower ones drop out. The last takes ever shorter steps, and its best points race each other as real wells.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..evaluation.evaluator import Request
from ..evaluation.fidelity import Fidelity
from ..evaluation.trials import Trial
from ..optimizers.adam import Adam
from ..problem.design import Design
from ..variables.objective import Objective
from .climbing import effort, verify_gradient
from .field_starts import field_starts
from .layouts import Layouts
from .sampling import Draws
from .walk import Randomness, StopReason, Walk, random_starts, reason_for_ending

_SHORT_HEAT, _LAST_HEAT = 2, 4
"""In steps. Each heat drops the slower half, and the last is between two climbs."""
_RUNS_FOR_A_START, _MOST_STARTS = 13, 6
"""So that the heats take about a third of the runs."""
_STEPS_BEFORE_RIVALS, _RIVALS, _RIVAL_STEP = 14, 5, 0.7
_FEWEST_LAST_STEPS, _ENOUGH_LAST_STEPS, _MOST_LAST_STEPS = 8, 42, 60
_ENOUGH_EXACT_STEPS = 26
"""With one realization the gradient has no noise to average out."""
_LAST_STEP = 0.12
"""In cells. The first is one."""
_WIDE_PART = 0.45
"""Of the last climb. After it the wells are half as wide, and so more like real ones."""
_NARROWEST = 0.1
_FINALISTS = 4


@dataclass(eq=False)
class _Climb:
    u: np.ndarray
    adam: Adam
    points: list[np.ndarray] = field(default_factory=list)
    """Those that have run without a failure."""
    npvs: list[dict[str, float]] = field(default_factory=list)
    """For each step, by realization."""
    latest: Trial | None = None
    """That of the last point."""

    def score(self, steps: int) -> float:
        """The mean NPV of its last steps."""
        recent = [npv for npvs in self.npvs[-steps:] for npv in npvs.values()]
        return float(np.mean(recent)) if recent else -np.inf


def race(objective: Objective, start: np.ndarray, starts: int | None = None) -> StopReason:
    """Search from `start` and others: `starts` in all, or by default patterns as the budget allows."""
    with objective.on(objective.panel[:1]) as one:
        first = verify_gradient(one, start)
    steps = _steps_left(objective)
    if starts is None:
        count = max(min(steps // _RUNS_FOR_A_START, _MOST_STARTS), min(objective.batch, steps // 8), 1)
        points = field_starts(objective, first, count if objective.smooth().smoothing else 1)
    else:
        points = random_starts(objective, start, starts)
    draws = Draws(objective.start_npvs, objective.problem.valuation.tail, objective.rng(Randomness.DRAWS))
    leader = _heats(objective, [_Climb(u, Adam(len(u))) for u in points], draws, 1.0)
    if starts is None and objective.smooth().smoothing:
        leader = _with_wells_elsewhere(objective, leader, draws)
    _finish(objective, leader, draws, 1.0)
    return reason_for_ending(objective, start)


def race_on(objective: Objective, u: np.ndarray, first_step: float) -> None:
    """Only the last climb, from a vector that is already good. `first_step` is in cells."""
    draws = Draws(objective.start_npvs, objective.problem.valuation.tail, objective.rng(Randomness.DRAWS))
    _finish(objective, _Climb(u, Adam(len(u))), draws, first_step)


def _heats(objective: Objective, climbs: list[_Climb], draws: Draws, length: float) -> _Climb:
    """The winner among climbs with steps of `length` cells. The first is spared for a few steps."""
    favourite, steps = climbs[0], 0
    while len(climbs) > 1:
        heat = _LAST_HEAT if len(climbs) == 2 else _SHORT_HEAT
        if _steps_left(objective) < heat * len(climbs) + _FEWEST_LAST_STEPS:
            break
        for _ in range(heat):
            _step(objective, climbs, draws, objective.smooth(), length)
        steps += heat
        is_spared = steps < _LAST_HEAT and len(climbs) > 2
        climbs.sort(key=lambda climb: (not (is_spared and climb is favourite), -climb.score(heat // 2)))
        climbs = climbs[: math.ceil(len(climbs) / 2)]
    return max(climbs, key=lambda climb: climb.score(1))


def _with_wells_elsewhere(objective: Objective, leader: _Climb, draws: Draws) -> _Climb:
    """While there are more runs than the last climb needs, race the leader against single wells moved far."""
    rng, runs_for_heats = objective.rng(Randomness.RELOCATIONS), 2 * _SHORT_HEAT * _RIVALS + 2 * _LAST_HEAT
    kept = _ENOUGH_LAST_STEPS if len(objective.start_npvs) > 1 else _ENOUGH_EXACT_STEPS
    while _steps_left(objective) >= kept + runs_for_heats:
        paid_before = len(objective.budget.paid)
        while len(leader.npvs) < _STEPS_BEFORE_RIVALS and _steps_left(objective) >= kept:
            _step(objective, [leader], draws, objective.smooth(), 1.0)
        if leader.latest is None:
            break
        walk = Walk(objective, leader.latest.fidelity, leader.points[-1])
        walk.offer(walk.start, leader.latest)
        layouts = Layouts(objective, walk, rng)
        rivals = [_Climb(layouts.relocated(), Adam(len(leader.u))) for _ in range(_RIVALS)]
        leader = _heats(objective, [leader, *rivals], draws, _RIVAL_STEP)
        if len(objective.budget.paid) == paid_before:
            break
    return leader


def _steps_left(objective: Objective) -> int:
    """How many steps on one realization the budget pays for, beside the race of the finalists."""
    panel = len(objective.panel)
    runs = objective.budget.single_runs_left
    kept = min(panel + (_FINALISTS - 1) * math.ceil(panel / 2), max(runs // 5, panel))
    return max(runs - kept, 0) // effort(objective, 1)


def _finish(objective: Objective, climb: _Climb, draws: Draws, first_step: float) -> None:
    """Climb with ever shorter steps and narrower wells. Runs that are left go to more realizations a step."""
    runs, ensemble = _steps_left(objective), len(objective.start_npvs)
    at_once = max(min(objective.batch, runs // (2 * _FEWEST_LAST_STEPS)), runs // _MOST_LAST_STEPS, 1)
    at_once = min(at_once, ensemble)
    steps = min(runs // at_once, _MOST_LAST_STEPS)
    narrow = objective.smooth(max(objective.well_model.alpha / 2, _NARROWEST))
    turn = math.ceil(_WIDE_PART * steps) if first_step >= 1 else 0
    for n in range(steps):
        if n == turn:
            draws.forget_level()
        length = first_step * (_LAST_STEP / first_step) ** ((n + 1) / steps) ** 1.5
        _step(objective, [climb], draws, narrow if n >= turn else objective.smooth(), length, at_once)
    tail = climb.points[-max(steps // 4, 1) :] or [climb.u]
    # The mean of the last points has less noise than any. The others guard against what narrow wells exploit.
    finalists = [np.mean([*tail, climb.u], axis=0), climb.u, tail[0], *climb.points[::-1][steps // 2 :][:1]]
    _race_finalists(objective, [objective.repair(u, climb.u)[1] for u in finalists])


def _step(
    objective: Objective, climbs: list[_Climb], draws: Draws, wells: Fidelity, length: float, at_once: int = 0
) -> None:
    """Run every climb on the same few realizations, and move each `length` cells along its gradient."""
    space, gradients = objective.space, objective.gradients
    labels = draws.next(at_once or max(min(objective.batch // len(climbs), _room(objective, len(climbs))), 1))
    repaired = [objective.repair(climb.u, climb.u) for climb in climbs]
    trials = objective.budget.evaluate(
        [
            Request(design, gradients.fidelity(wells), (objective.problem.by_label[label],))
            for _, design in repaired
            for label in labels
        ]
    )
    by_climb = [trials[n : n + len(labels)] for n in range(0, len(trials), len(labels))]
    for climb, (u, _), own in zip(climbs, repaired, by_climb, strict=True):
        climb.npvs.append({trial.labels[0]: trial.score for trial in own})
        if any(trial.npv is None for trial in own):
            climb.u = (u + climb.points[-1]) / 2 if climb.points else u
            climb.u = objective.repair(climb.u, (climb.points or [u])[-1])[0]
            continue
        climb.points.append(u)
        climb.latest = own[0]
        if climb is climbs[0]:
            draws.learn(climb.npvs[-1])
        counted = (trial for trial in own if trial.labels[0] in draws.worst)
        slopes = [
            g for trial in counted if (g := gradients.at(objective.budget, space, u, trial)) is not None
        ]
        if slopes:
            slope = objective.uphill(u, np.mean(slopes, axis=0))
            radii = np.minimum(length * space.cell_steps(u), space.upper / 3)
            climb.u = objective.repair(u + radii * climb.adam.direction(slope), u)[0]


def _room(objective: Objective, climbs: int) -> int:
    """The most realizations a step that leave half of the runs for after this heat."""
    return _steps_left(objective) // (2 * _LAST_HEAT * climbs)


def _race_finalists(objective: Objective, finalists: Sequence[Design]) -> None:
    """Run real wells on ever more of the panel, dropping the worse half each time."""
    designs, panel = list(dict.fromkeys(finalists)), objective.panel
    for size in (math.ceil(len(panel) / 4), math.ceil(len(panel) / 2)) if len(panel) > 1 else ():
        spare = objective.budget.single_runs_left - len(panel)
        designs = designs[: max(spare // size + 1, 1)]
        if len(designs) > 1:
            requests = [Request(design, objective.quick, panel[:size]) for design in designs]
            ranked: list[Trial] = sorted(objective.budget.evaluate(requests), key=lambda trial: -trial.score)
            designs = [trial.design for trial in ranked[: math.ceil(len(ranked) / 2)]]
    objective.evaluate(designs, objective.quick)
