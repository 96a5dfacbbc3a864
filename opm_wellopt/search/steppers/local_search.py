"""The stages that follow the gradient: competing starts, and then the winner with ever narrower wells.

Wide wells see several cells around them, so they find the right area. They also overstate NPV, and a search
learns to exploit that. Narrowing them takes that away while the gradient still guides.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...evaluation.budget import Steps
from ...evaluation.evaluator import Request
from ...evaluation.fidelity import Fidelity
from .. import tuning
from ..stage_run import StageRun
from ..starts.distances import distance
from ..starts.layouts import Layouts, random_starts
from .adam import Adam
from .groups import ExactGroup, LocalSearch, SampledGroup

Group = ExactGroup | SampledGroup


def explore(run: StageRun) -> Steps[None]:
    """Let the best design so far compete with even patterns, and then with itself with one well moved."""
    if not len(run.space):
        return
    group = _group(run, run.smooth(), "wide")
    affordable = group.steps_left // (2 * group.steps_in_a_round)  # so the first round takes half of the runs
    count = max(min(affordable, tuning.MOST_STARTS), run.stage.batch, 2)
    starts = Layouts(run, run.start, run.search.swept, run.rng("patterns")).starts(count)
    yield from _successive_halving(run, group, starts, max(tuning.FEWEST_RIVALS, run.stage.batch))


def from_random_starts(run: StageRun) -> Steps[None]:
    """Let the best design so far compete with random ones, as many in all as the study's `starts`."""
    group = _group(run, run.smooth(), "wide")
    count = min(run.problem.study.optimizer.starts, max(group.steps_left, 1))
    yield from _successive_halving(run, group, random_starts(run, count))


def with_wide_wells(run: StageRun) -> Steps[None]:
    """Improve the leader, with wells of the study's smoothing width."""
    yield from _successive_halving(
        run, _group(run, run.smooth(), "wide", tuning.FIRST_STEPS["narrow"]), [run.start]
    )


def with_narrow_wells(run: StageRun) -> Steps[None]:
    """Improve the leader with narrow wells, and in a sampled search with small coarse blocks around them."""
    if run.stage.is_sampled:
        run.model = run.refined(run.model, run.search.leaders[0])
    group = _group(run, run.smooth(tuning.NARROW_WIDTH), "narrow", tuning.LAST_STEP)
    yield from _successive_halving(run, group, [run.start])


def with_real_wells(run: StageRun) -> Steps[None]:
    """Improve the leader with its true connections."""
    yield from _successive_halving(run, _group(run, run.model, "real"), [run.start])


def of_controls(run: StageRun) -> Steps[None]:
    """Improve the leader where no well moves, so that NPV is smooth as it is."""
    yield from _successive_halving(run, _group(run, run.model, "wide"), [run.start])


def past_events(run: StageRun) -> Steps[None]:
    """Improve the leader's controls by differences that are wide enough to span events such as a shut-in."""
    group = ExactGroup(run, run.model, tuning.WIDE_PROBE, probe=tuning.WIDE_PROBE)
    yield from _successive_halving(run, group, [run.start])


def compare_leaders(run: StageRun) -> Steps[None]:
    """Run the best few designs as real wells on ever more of the panel, and drop the worse half each time."""
    designs, panel, done = run.search.leaders[: tuning.MOST_FINALISTS], run.panel, 0
    run.model, run.nominees = run.refined(run.model, designs[0]), designs
    for size in sorted({math.ceil(len(panel) / 4), math.ceil(len(panel) / 2), len(panel)}):
        designs = designs[: run.single_runs_left // (size - done)]
        if len(designs) < 2:
            return
        trials = yield [Request(design, run.model, panel[:size]) for design in designs]
        ranked = [trial.design for trial in sorted(trials, key=lambda trial: -trial.score)]
        run.nominees = [*ranked, *run.nominees]
        designs, done = ranked[: max(math.ceil(len(ranked) / 2), 2)], size


def ascend(run: StageRun, wells: Fidelity, start: np.ndarray, steps: int) -> Steps[float]:
    """The highest NPV that one trust-region search finds in so many steps, its start included."""
    group = ExactGroup(run, wells, tuning.FIRST_STEPS["wide"])
    search = group.begin(start)
    yield from _round(group, [search], steps)
    return search.value


def _group(run: StageRun, wells: Fidelity, width: str, last_step: float | None = None) -> Group:
    if run.stage.is_sampled:
        return SampledGroup(run, wells, tuning.FIRST_STEPS[width], last_step)
    return ExactGroup(run, wells, tuning.FIRST_STEPS[width])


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
    before = searches[0], -np.inf
    while idle_rounds < tuning.PATIENCE:
        searches += _copies(run, group, searches, rng)
        if not (yield from _round(group, searches, group.steps_in_a_round)):
            return
        searches = _best_apart(
            run, searches, math.ceil(len(searches) / 2) if rivals or len(starts) > 1 else 1
        )
        leader = searches[0]
        if isinstance(leader.optimizer, Adam):
            vectors = leader.optimizer.finalists if len(starts) == 1 else [s.optimizer.best for s in searches]
            run.nominees = [run.drillable(u, leader.optimizer.best)[1] for u in vectors]
        is_alone = len(starts) == 1 and (run.stage.batch == 1 or run.stage.is_sampled)  # it ends by itself
        idle_rounds = 0 if is_alone or group.has_gained(before, leader) else idle_rounds + 1
        before = leader, leader.value
        if run.stage.batch > tuning.FEWEST_RIVALS and not run.stage.is_sampled:
            searches = searches[: max(rivals // (2 * tuning.FEWEST_RIVALS), 1)]
        relocations = min(
            rivals - len(searches), rivals // 2, group.steps_left // group.steps_in_a_round - len(searches)
        )
        if relocations > 0:
            layouts = Layouts(run, leader.optimizer.best, leader.trial, rng)
            searches += [group.begin(layouts.relocated()) for _ in range(relocations)]


def _round(group: Group, searches: list[LocalSearch], steps: int) -> Steps[bool]:
    """Take up to so many steps of each search. Returns whether any was taken."""
    for taken in range(steps):
        going = [search for search in searches if search.optimizer.ask() is not None]
        if not going or group.steps_left < len(going) * (1 if isinstance(group, SampledGroup) else 0.5):
            return taken > 0
        yield from group.step(going[: max(group.steps_left, 1)])
    return True


def _copies(
    run: StageRun, group: Group, searches: list[LocalSearch], rng: np.random.Generator
) -> list[LocalSearch]:
    """Searches from the leaders' best vectors with other step lengths, to fill a batch of exact steps."""
    if not isinstance(group, ExactGroup):
        return []
    leaders = [search for search in searches if search.trial] or searches
    scales = np.exp(rng.uniform(np.log(1 / 3), np.log(4), max(run.stage.batch - len(searches), 0)))
    return [group.begin(leaders[n % len(leaders)].optimizer.best, scale) for n, scale in enumerate(scales)]


def _best_apart(run: StageRun, searches: Sequence[LocalSearch], count: int) -> list[LocalSearch]:
    """Up to `count` of the best searches that are on different local maxima, best first."""
    chosen: list[LocalSearch] = []
    for search in sorted(searches, key=lambda search: -search.value):
        if len(chosen) < count and _is_apart(
            run, search.optimizer.best, [each.optimizer.best for each in chosen]
        ):
            chosen.append(search)
    return chosen


def _is_apart(run: StageRun, u: np.ndarray, others: Sequence[np.ndarray]) -> bool:
    return all(distance(run.space, u, other) > tuning.SAME_PLACE for other in others)
