"""Check whether a search can use coarse models, by comparing the starting design with the full model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile

from ..errors import MachineError, SimulationError
from ..lumping import BlockPlan, can_skip_history, obstacle
from ..problem.problem import Problem
from .budget import Budget, Steps
from .calibration import flow_steps, npv_gap, suits_dense_gas
from .evaluator import Evaluator, Request
from .fidelity import Fidelity, Restart
from .panels import panel_of, part_of
from .trials import Trial, ValuedDesign

FEWEST_CELLS_TO_LUMP = 5000
"""With fewer active cells, starting Flow takes so much of a run that a coarse model gains little."""
_FEWEST_BLOCKS, _LEAST_SHARE, _LARGEST_SHARE = 1500, 0.04, 0.2
_FINER = 2.5
_CLOSE, _USABLE, _SAME = 0.08, 0.2, 5e-3
"""Errors in NPV, as fractions of the gross cash flow. Above the first, finer blocks are tried, and above the
second the coarse model is rejected. Within the third, dense gas counts as giving the same NPV."""
_CHECKS_SHARE = 0.05
"""The fraction of the remaining runs that one check of a coarse model may cost."""
_FEWEST_LUMPED_RUNS = 4
_ON_FULL = "so the search runs on the full model"


def first_plan(problem: Problem) -> tuple[BlockPlan | None, list[str]]:
    """The first block plan to try, or None if no coarse model is used, and a warning if the deck bars one."""
    cells = len(problem.realizations[0].grid.ijk)
    if problem.study.optimizer.lumping == "off" or cells < FEWEST_CELLS_TO_LUMP:
        return None, []
    for realization in problem.realizations:
        if cause := obstacle(realization.deck):
            return None, [f"A coarse model cannot carry {cause}, {_ON_FULL}."]
    for n, workover in problem.plan.workovers:
        origins = problem.wells[n].origins.values()
        if workover.kind == "shut_off" and any(origin.well.action_opens_connections for origin in origins):
            return None, [f"A coarse model cannot carry {workover.name} through an ACTIONX, {_ON_FULL}."]
    return BlockPlan(_first_share(problem)), []


def checked_lumping(
    evaluator: Evaluator, budget: Budget, initial: Trial
) -> Steps[tuple[Fidelity | None, list[str]]]:
    """The fidelity of coarse-model runs with real wells, and any warnings.

    The fidelity is None if no coarse model is wanted, can be built, or comes close to the NPV of `initial`.
    """
    problem = evaluator.problem
    plan, warnings = first_plan(problem)
    if plan is None or budget.runs_left < len(problem.realizations) + _FEWEST_LUMPED_RUNS * plan.share:
        return None, warnings
    count = max(int(_CHECKS_SHARE * budget.runs_left / plan.share), 1)
    reference = part_of(problem, initial, panel_of(problem, initial, count))
    among = tuple(problem.by_label[label] for label in reference.labels)
    lumped = _first_fidelity(evaluator, initial, plan)
    tried: list[tuple[float, Trial]] = []
    for share in (plan.share, _FINER * plan.share):
        fidelity = replace(lumped, lumping=BlockPlan(share))
        try:
            if evaluator.cost(fidelity, problem.realizations) > len(problem.realizations) / 2:
                break
        except MachineError:
            raise
        except SimulationError as error:
            return None, [f"No coarse model can be built, since {error}, {_ON_FULL}."]
        (trial,) = yield [Request(initial.design, fidelity, among)]
        if trial.error:
            return None, [f"Flow cannot run the coarse model, {_ON_FULL}. {trial.error}"]
        tried.append((npv_gap(problem, reference, trial), trial))
        if tried[-1][0] <= _CLOSE:
            break
    if not tried:
        return None, [
            f"The model's regions and barriers leave too many blocks for a coarse model to pay, {_ON_FULL}."
        ]
    gap, trial = min(tried, key=lambda pair: pair[0])
    if gap > _USABLE:
        return None, [f"The coarse model misses the start's cash flow by {gap:.0%}, {_ON_FULL}."]
    return (yield from _fastest(evaluator, trial)), []


def on_chosen_blocks(
    problem: Problem, chosen: BlockPlan, lumped: Sequence[ValuedDesign], costs: Mapping[str, float]
) -> list[ValuedDesign]:
    """A search's coarse-model trials in the order of asking, less those on blocks that the check rejected.

    The journal knows a run's blocks only by its cost, which `costs` has by key. The check comes first, and
    runs the start on the coarser blocks and then perhaps on the finer ones.
    """
    checks = list(takewhile(lambda trial: trial.design == lumped[0].design and not trial.width, lumped))
    tried: dict[str, set[float]] = {}
    for trial in checks:
        for label, key in zip(trial.labels, trial.keys, strict=True):
            tried.setdefault(label, set()).add(costs[key])
    position = 0 if chosen.share > _first_share(problem) else 1
    discarded = {(label, sorted(shares)[position]) for label, shares in tried.items() if len(shares) > 1}
    kept = [
        trial
        for trial in checks
        if discarded.isdisjoint(zip(trial.labels, (costs[key] for key in trial.keys), strict=True))
    ]
    return [*kept, *lumped[len(checks) :]]


def _first_share(problem: Problem) -> float:
    cells = len(problem.realizations[0].grid.ijk)
    return min(max(_FEWEST_BLOCKS / cells, _LEAST_SHARE), _LARGEST_SHARE)


def _first_fidelity(evaluator: Evaluator, initial: Trial, plan: BlockPlan) -> Fidelity:
    """The first coarse fidelity to try. It starts on the decision day if the state there sums up history."""
    problem = evaluator.problem
    has_states = initial.fidelity.keep_state and evaluator.has_states(initial.keys)
    skips = has_states and all(
        can_skip_history(each.deck, each.decision_day) for each in problem.realizations
    )
    loose = problem.study.simulator.shortcuts and all(each.simulator.release for each in problem.realizations)
    return Fidelity(
        loose=loose, restart=Restart(initial.keys, is_exact=False) if skips else None, lumping=plan
    )


def _fastest(evaluator: Evaluator, lumped: Trial) -> Steps[Fidelity]:
    """The coarse trial's fidelity, with dead oil as a dense gas if that gives the same NPV.

    It also gets the days of Flow's own time steps, which place the report steps of swept runs.
    """
    problem = evaluator.problem
    fidelity, first = lumped.fidelity, (problem.by_label[lumped.labels[0]],)
    if problem.study.simulator.shortcuts and suits_dense_gas(evaluator, fidelity):
        (dense,) = yield [Request(lumped.design, replace(fidelity, dense_gas=True), first)]
        fidelity = (
            dense.fidelity if npv_gap(problem, part_of(problem, lumped, first), dense) <= _SAME else fidelity
        )
    return replace(fidelity, flow_steps=flow_steps(lumped))
