"""The stages that follow the gradient: competing starts, and then the winner with ever narrower wells.

Wide wells see several cells around them, so they find the right area. They also overstate NPV, and a search
learns to exploit that. Narrowing them takes that away while the gradient still guides.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...evaluation.budget import Steps
from ...evaluation.fidelity import Fidelity
from .. import tuning
from ..stage_run import StageRun
from ..starts.distances import is_apart
from ..starts.layouts import Layouts, random_starts
from .adam import Adam
from .groups import ExactGroup, LocalSearch, SampledGroup

Group = ExactGroup | SampledGroup


def explore(run: StageRun) -> Steps[None]:
    """Let the best design so far compete with even patterns, and then with itself with one well moved."""
    if not len(run.space):
        return
    group = _group(run, run.smooth())
    affordable = group.steps_left // (2 * group.steps_in_a_round)  # so the first round takes half of the runs
    count = max(min(affordable, tuning.MOST_STARTS), run.stage.batch, 2)
    starts = Layouts(run, run.start, run.search.swept, run.rng("patterns")).starts(count)
    yield from _successive_halving(run, group, starts, max(tuning.FEWEST_RIVALS, run.stage.batch))


def from_random_starts(run: StageRun) -> Steps[None]:
    """Let the best design so far compete with random ones, as many in all as the study's `starts`."""
    group = _group(run, run.smooth())
    count = min(run.problem.study.optimizer.starts, max(group.steps_left, 1))
    yield from _successive_halving(run, group, random_starts(run, count))


def with_wide_wells(run: StageRun) -> Steps[None]:
    """Improve the leader, with wells of the study's smoothing width, or real ones if none moves."""
    yield from _refine(run, _group(run, run.smooth(), last_step=tuning.NARROWING))


def with_narrow_wells(run: StageRun) -> Steps[None]:
    """Improve the leader with narrow wells, and in a sampled search with small coarse blocks around them."""
    if run.stage.is_sampled:
        run.model = run.refined(run.model, run.search.leaders[0])
    yield from _refine(run, _group(run, run.smooth(tuning.NARROWING), tuning.NARROWING, tuning.NARROWING**3))


def with_real_wells(run: StageRun) -> Steps[None]:
    """Improve the leader with its true connections."""
    yield from _refine(run, _group(run, run.model, tuning.NARROWING**2))


def past_events(run: StageRun) -> Steps[None]:
    """Improve the leader's controls by differences that are wide enough to span events such as a shut-in."""
    yield from _refine(run, ExactGroup(run, run.model, tuning.WIDE_PROBE, probe=tuning.WIDE_PROBE))


def compare_leaders(run: StageRun) -> Steps[None]:
    """Run the best few designs as real wells on the panel."""
    run.model = run.refined(run.model, run.search.leaders[0])
    designs = run.search.leaders[: min(tuning.MOST_FINALISTS, run.designs_left)]
    if len(designs) > 1:
        yield from run.evaluate(designs, run.model)


def ascend(run: StageRun, wells: Fidelity, start: np.ndarray, steps: int) -> Steps[float]:
    """The highest NPV that one trust-region search finds in so many steps, its start included."""
    group = ExactGroup(run, wells, 1.0)
    search = group.begin(start)
    yield from take_steps(group, [search], steps)
    return search.value


def _group(run: StageRun, wells: Fidelity, first_step: float = 1.0, last_step: float | None = None) -> Group:
    if run.stage.is_sampled:
        return SampledGroup(run, wells, first_step, last_step)
    return ExactGroup(run, wells, first_step)


def _refine(run: StageRun, group: Group) -> Steps[None]:
    """Search from the leader. Adam takes its planned steps, and a trust region goes on while it gains.

    One that has ended begins again with other step lengths, since a rough NPV often ends it too soon.
    """
    if not group.can_move:
        return
    searches = [group.begin(run.start)]
    while isinstance(adam := searches[0].optimizer, Adam):
        if not (yield from take_steps(group, searches, 1)):
            return
        run.nominees = [run.drillable(u, adam.best)[1] for u in adam.finalists]
    assert isinstance(group, ExactGroup)
    rng, idle_rounds = run.rng(f"rivals {run.stage.name}"), 0
    while idle_rounds < tuning.IDLE_ROUNDS:
        before = searches[0], searches[0].value
        searches += _copies(run, group, searches, rng)
        if not (yield from take_steps(group, searches, group.steps_in_a_round)):
            return
        searches = _best_apart(run, searches, 1)
        idle_rounds = 0 if group.has_gained(before, searches[0]) else idle_rounds + 1


def _successive_halving(
    run: StageRun, group: Group, starts: list[np.ndarray], rivals: int = 0
) -> Steps[None]:
    """Step searches from `starts` in rounds, and drop the worse half after each, until they stop gaining.

    Copies of the leader with one well moved far keep their number up to `rivals`. Copies with other step
    lengths fill the rest of a batch.
    """
    if not group.can_move:
        return
    searches, rng, idle_rounds = [group.begin(u) for u in starts], run.rng(f"rivals {run.stage.name}"), 0
    while idle_rounds < tuning.PATIENCE:
        before = searches[0], searches[0].value
        if isinstance(group, ExactGroup):
            searches += _copies(run, group, searches, rng)
        if not (yield from take_steps(group, searches, group.steps_in_a_round)):
            return
        searches = _best_apart(run, searches, math.ceil(len(searches) / 2))
        leader = searches[0]
        idle_rounds = 0 if group.has_gained(before, leader) else idle_rounds + 1
        if isinstance(group, SampledGroup):
            run.nominees = [run.drillable(s.optimizer.best, leader.optimizer.best)[1] for s in searches]
        elif run.stage.batch > tuning.FEWEST_RIVALS:
            searches = searches[: max(rivals // (2 * tuning.FEWEST_RIVALS), 1)]
        affordable = group.steps_left // group.steps_in_a_round
        if (relocations := min(min(rivals, affordable) - len(searches), rivals // 2)) > 0:
            layouts = Layouts(run, leader.optimizer.best, leader.trial, rng)
            searches += [group.begin(layouts.relocated()) for _ in range(relocations)]


def take_steps(group: Group, searches: list[LocalSearch], steps: int) -> Steps[bool]:
    """Take up to so many steps of each search. Returns whether any was taken."""
    for taken in range(steps):
        going = [search for search in searches if search.optimizer.ask() is not None]
        if not going or group.steps_left < len(going) * (1 if isinstance(group, SampledGroup) else 0.5):
            return taken > 0
        yield from group.step(going[: max(group.steps_left, 1)])
    return True


def _copies(
    run: StageRun, group: ExactGroup, searches: list[LocalSearch], rng: np.random.Generator
) -> list[LocalSearch]:
    """Searches from the leaders' best vectors with other step lengths, to fill the batch."""
    leaders = [search for search in searches if search.trial] or searches
    lacking = run.stage.batch - sum(search.optimizer.ask() is not None for search in searches)
    scales = np.exp(rng.uniform(np.log(1 / 3), np.log(4), max(lacking, 0)))
    return [group.begin(leaders[n % len(leaders)].optimizer.best, scale) for n, scale in enumerate(scales)]


def _best_apart(run: StageRun, searches: Sequence[LocalSearch], count: int) -> list[LocalSearch]:
    """Up to `count` of the best searches that are on different local maxima, best first."""
    chosen: list[LocalSearch] = []
    for search in sorted(searches, key=lambda search: -search.value):
        taken = [each.optimizer.best for each in chosen]
        if len(chosen) < count and is_apart(run.space, search.optimizer.best, taken):
            chosen.append(search)
    return chosen
