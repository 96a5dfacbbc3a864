"""The finalists in full, the answer without each well or workover, and the realizations that are held out."""

from ...evaluation.budget import Steps
from ...evaluation.evaluator import Request
from ...problem.design import Design
from ...problem.limits.feasibility import with_totals_met
from ...problem.problem import Problem
from .. import tuning
from ..stage_run import StageRun
from .landings import LandingPlan, LandingTests

_MOST_OF_THE_BUDGET = 1 / 3
"""With more wells and workovers than that allows, the search matters more than the account of it."""
_RAN_OUT = (
    "The runs ran out before it was known what every well and workover adds. Raise max_runs to find out."
)


def finalists_for(problem: Problem, runs: float) -> int:
    """How many designs a search with so many runs should end by running in full."""
    return max(
        min(int(runs / len(problem.realizations) / tuning.DESIGNS_FOR_A_FINALIST), tuning.MOST_FINALISTS), 1
    )


def run_finalists(run: StageRun, count: int) -> Steps[None]:
    """Run the best `count` designs in full. While runs are left, one that fails is replaced by the next."""
    search, problem, real_wells = run.search, run.problem, run.search.evaluator.real_wells
    done = {
        real_wells(trial.design) for trial in search.stored.real_trials() if problem.is_feasible(trial.design)
    }
    waiting = (with_totals_met(problem.study, problem.wells, design) for design in search.leaders)
    while count:
        chosen: list[Design] = []
        while len(chosen) < count and (design := next(waiting, None)):
            if (wells := real_wells(design)) not in done:
                chosen.append(design)
                done.add(wells)
        trials = yield [Request(design, search.calibration.real) for design in chosen]
        count = sum(trial.npv is None for trial in trials)


def runs_for_tests(problem: Problem, runs: float, landings: LandingPlan) -> float:
    """How many of its runs a search should leave for `test_answer`."""
    count, parts = len(problem.realizations), len(problem.valued_wells) + len(problem.plan.workovers)
    others_vary = any(spec.free for n, spec in enumerate(problem.wells) if n not in problem.valued_wells)
    is_the_base_case = (
        parts == 1 and problem.base is not None and not (others_vary or problem.study.candidates)
    )
    wanted = 0 if is_the_base_case else parts * count
    # The errors may favour the start, and then that without a well.
    if problem.plan.optional and landings.tries:
        wanted = 2 * (wanted + landings.runs_for_a_design)
    return landings.runs + min(wanted, max(int(_MOST_OF_THE_BUDGET * (runs // count)), 0) * count)


def test_answer(run: StageRun, plan: LandingPlan) -> Steps[None]:
    """Run the answer without each well or workover, and try it and its rivals with landing errors.

    Either can change the answer, so they take turns until it stands or the runs end.
    """
    landings = LandingTests(run, plan)
    yield from _run_without_each(run, plan.runs)
    while (yield from landings.try_next()):
        yield from _run_without_each(run, plan.runs_for_a_design if landings.has_contenders else 0)
    # Without its base case, a result has a warning that says more.
    if not (yield from _run_without_each(run, 0)) and (run.problem.base is None or _known_base(run)):
        run.search.warn(_RAN_OUT)
    for warning in landings.warnings():
        run.search.warn(warning)


def run_held_out(run: StageRun) -> Steps[None]:
    """Run the start, the answer and any base case on the realizations that the search never saw."""
    problem, answer = run.problem, run.search.stored.answer()
    assert answer
    designs = {"start": problem.start, "answer": answer.design, "base case": _known_base(run)}
    requests = [Request(design, realizations=problem.held_out) for design in designs.values() if design]
    trials = yield run.search.budget.affordable(requests)
    for name, trial in zip(designs, trials, strict=False):
        if failed := [label for label, npv in zip(trial.labels, trial.npvs, strict=True) if npv is None]:
            run.search.warn(f"The {name} has no NPV in the held-out {', '.join(failed)}. {trial.error}")


def _known_base(run: StageRun) -> Design | None:
    """The base case, if it has an NPV."""
    base = run.problem.base
    return base if any(trial.design == base for trial in run.search.stored.real_trials()) else None


def _run_without_each(run: StageRun, runs_kept: float) -> Steps[bool]:
    """Make those runs, and anew if one becomes the answer. Returns whether all but `runs_kept` sufficed."""
    search, done = run.search, set[Design]()
    while (answer := search.stored.answer()) and answer.design not in done:
        done.add(answer.design)
        designs = run.problem.without_each(answer.design).values()
        requests = [Request(design, search.calibration.real) for design in designs]
        affordable = search.budget.affordable(requests, runs_kept)
        yield affordable
        if len(affordable) < len(requests):
            return False
    return True
