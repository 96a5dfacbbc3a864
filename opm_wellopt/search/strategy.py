"""From a problem and a budget to the stages of its search. This is the only place that chooses a route.

Nothing here simulates. What only a run can tell, such as whether the coarse model is usable, comes in as
`Findings`. Until then the plan expects the best, and the driver asks again when a stage has found out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..evaluation.budget import ROUND_OFF, Steps
from ..evaluation.lumping_check import first_plan
from ..problem.design import Design
from ..variables.gradients import designs_for_a_step, triggered_events
from . import checks, tuning
from .choices import elimination, plans
from .classic.stages import run_bobyqa, run_genetic
from .finish import answer
from .finish.landings import LandingPlan
from .setup import SearchSetup, fixed_runs
from .stage import Findings, Role, Stage
from .stage_run import StageRun
from .steppers import local_search
from .steppers.columns import choose_column
from .steppers.corrected import search_corrected_model
from .targets import TargetSearch

StageSteps = Callable[[StageRun], Steps[None]]

_LOCAL_STAGES: dict[str, tuple[str, StageSteps]] = {
    "wide": ("local search, smooth wells", local_search.with_wide_wells),
    "narrow": ("local search, half the smoothing", local_search.with_narrow_wells),
    "real": ("local search, real wells", local_search.with_real_wells),
}


def plan_stages(setup: SearchSetup, runs: float, found: Findings) -> list[Stage]:
    """The stages that remain of a search that has `runs` left, in runs of the full model."""
    problem, count = setup.problem, len(setup.problem.realizations)
    held_out = len(problem.held_out)
    has_room = problem.base is not None and problem.study.optimizer.max_runs >= fixed_runs(problem)
    last_runs = (3 if has_room else 2) * held_out
    last = [Stage("held-out realizations", "held out", answer.run_held_out, last_runs, held_out)]
    last, runs = last if held_out else [], runs - last_runs
    opening, found = first_stages(setup, runs, found, problem.base)
    runs -= _total(opening)
    assert found.runs_after_checks is not None
    landings = LandingPlan.of(problem, found.runs_after_checks, has_rivals=setup.can_change)
    finalists = answer.finalists_for(problem, found.runs_after_checks) if setup.can_change else 0
    tests = answer.runs_for_tests(problem, found.runs_after_checks, landings)
    tests = min(tests, max(runs - finalists * count, 0.0))
    closing = [
        Stage("tests of the answer", "finish", partial(answer.test_answer, plan=landings), tests, count)
    ]
    search: list[Stage] = []
    if setup.can_change:
        steps = partial(answer.run_finalists, count=finalists)
        closing.insert(0, Stage("finalists", "finish", steps, finalists * count, count))
        runs = max(runs - _total(closing), 0.0)
        confirming = (found.runs_after_checks - _total(closing)) // tuning.RUNS_FOR_A_CONFIRMING_RUN
        search = _search(setup, runs, found, min(max(int(confirming), 0), count))
    return with_reserves([*opening, *search, *closing, *last])


def plan_target_stages(
    targets: TargetSearch, setup: SearchSetup, runs: float, found: Findings
) -> list[Stage]:
    """The stages that remain of a search for distinct places of one well."""
    count = len(setup.problem.realizations)
    opening, found = first_stages(setup, runs, found, targets.base)
    runs = max(runs - _total(opening), 0.0)
    # On a small budget, finding the places matters as much as confirming many.
    share = 1.0 - tuning.TARGET_SCREENING_SHARE * (found.coarse_cost or 1.0)
    confirming = min(targets.count, max(int(share * runs / count), 1)) * count
    confirm = Stage("targets on the full model", "finish", targets.confirm, min(confirming, runs), count)
    cost = found.coarse_cost or 1.0
    runs = min(runs - confirm.runs, tuning.MOST_COARSE_RUNS * cost if found.coarse_cost else math.inf)
    panel = min(max(int(runs / cost // tuning.STEPS_TO_REFINE), 1), count)
    stage = partial(Stage, role="search", realizations=panel, is_coarse=found.coarse_cost is not None)
    batch = setup.problem.study.optimizer.batch
    screen = stage("screening of the columns", steps=targets.screen, runs=runs, batch=batch)
    if len(setup.space) == 2 or not setup.can_sample:  # the screening has then varied all that it can
        return with_reserves([*opening, screen, confirm])
    check = Route(setup, runs, found.coarse_cost, found.has_adjoint).gradient_check()
    screen = replace(screen, runs=tuning.TARGET_SCREENING_SHARE * runs)
    improve = stage("local searches of the best places", steps=targets.improve, runs=runs - screen.runs)
    return with_reserves([*opening, *check, screen, improve, confirm])


def first_stages(
    setup: SearchSetup, runs: float, found: Findings, base: Design | None
) -> tuple[list[Stage], Findings]:
    """Those of the opening stages and of the `base` case that remain, and what to expect after them."""
    problem, is_new = setup.problem, found.runs_after_checks is None
    stages: list[Stage] = []
    if base is not None and not found.has_tried_the_base:
        count = len(problem.realizations)
        fits = runs - is_new * opening_stages(setup, runs)[0].runs >= count - ROUND_OFF
        steps = partial(checks.run_base_case, design=base)
        stages.append(Stage("base case", "base", steps, count * (fits and base != problem.start), count))
    if not is_new:
        return stages, found
    stages = opening_stages(setup, runs - _total(stages)) + stages
    lumping = first_plan(problem)[0]
    return stages, Findings(runs - _total(stages), lumping.share if lumping else None)


def opening_stages(setup: SearchSetup, runs: float) -> list[Stage]:
    """The start on the full model, and the checks of every cheaper way to run against it."""
    problem, count = setup.problem, len(setup.problem.realizations)
    start_runs = count * (1 if problem.is_feasible(problem.start) else 2)
    start = Stage("start", "start", checks.run_start, start_runs, count)
    if not setup.can_change:
        return [start]
    is_sampled = Route(setup, runs - start_runs).is_sampled
    expected = checks.expected_runs(problem, runs - start_runs, is_sampled)
    steps = partial(checks.check_models, is_sampled=is_sampled)
    return [start, Stage("checks of cheaper models", "opening", steps, expected, count)]


def with_reserves(stages: list[Stage]) -> list[Stage]:
    """The stages, each with the runs that it must leave. What one does not spend so passes to the next."""
    yields_to: dict[Role, tuple[Role, ...]] = {
        "start": (),
        "opening": ("base", "held out"),
        "base": ("held out",),
        "check": ("finish", "held out"),
        "search": ("check", "search", "finish", "held out"),
        "finish": ("held out",),
        "held out": (),
    }
    return [
        replace(
            stage,
            kept_back=_total([later for later in stages[n + 1 :] if later.role in yields_to[stage.role]]),
        )
        for n, stage in enumerate(stages)
    ]


def shown_plan(setup: SearchSetup) -> list[dict[str, Any]]:
    """The summary of each stage of a new search, within max_runs. One with no runs gets what others leave."""
    left: float = setup.problem.study.optimizer.max_runs
    stages, advance, summaries = plan_stages(setup, left, Findings()), 0.0, []
    for stage in stages:
        runs = min(max(stage.runs - advance, 0.0), left)
        advance = 0.0
        if stage.role == "check" and not stage.runs:  # it makes the first run of the next stage
            lumping = first_plan(setup.problem)[0] if stage.is_coarse else None
            advance = stage.realizations * (lumping.share if lumping else 1.0)
            runs = min(advance, max(left - stage.kept_back, 0.0))
        left -= runs
        if runs or stage.role == "search":
            summaries.append(summary_of(replace(stage, runs=runs)))
    return summaries


def summary_of(stage: Stage) -> dict[str, Any]:
    """What `check` and a result say of a stage."""
    model = "coarse" if stage.is_coarse else "full"
    return {
        "name": stage.name,
        "model": model,
        "realizations": stage.realizations,
        "runs": round(stage.runs, 3),
    }


def _search(setup: SearchSetup, runs: float, found: Findings, confirming: int) -> list[Stage]:
    """On the coarse model first, if there is one. `confirming` realizations then check its best design."""
    if found.coarse_cost is None or found.coarse_model_holds is False:
        return Route(setup, runs, None, found.has_adjoint).method()
    if found.coarse_model_holds:
        return _after_the_coarse_model(setup, runs, found, confirming)
    count = len(setup.problem.realizations)
    most = tuning.MOST_COARSE_RUNS * found.coarse_cost * (1 if setup.can_sample else count)
    coarse_runs = min(tuning.COARSE_SHARE * runs, most)
    expected = replace(found, has_adjoint=found.has_adjoint is not False)
    rest = runs - coarse_runs - confirming
    later = _after_the_coarse_model(setup, rest, expected, confirming) if rest >= 0 else []
    if not (confirming and later):
        return Route(setup, runs, found.coarse_cost, found.has_adjoint).method()
    confirm = Stage("confirmation", "check", checks.confirm_leader, confirming, confirming)
    return [*Route(setup, coarse_runs, found.coarse_cost, found.has_adjoint).method(), confirm, *later]


def _after_the_coarse_model(setup: SearchSetup, runs: float, found: Findings, confirming: int) -> list[Stage]:
    """The coarse model with a correction, and then the full model alone if the runs allow a search on it."""
    stages = []
    if setup.can_sample and len(setup.space) and found.has_adjoint is not False and not found.is_corrected:
        stages += Route(setup, runs, None, found.has_adjoint).gradient_check()
        two_rounds = 2 * tuning.RUNS_FOR_A_CONFIRMING_RUN * confirming
        correcting = min(max(tuning.COARSE_SHARE * runs, two_rounds), runs)
        stages.append(
            Stage("corrected coarse model", "search", search_corrected_model, correcting, confirming)
        )
    route = Route(setup, runs - _total(stages), None, found.has_adjoint)
    if route.steps < tuning.FEWEST_STEPS * (2 if route.is_sampled else 1):
        return stages
    return stages + route.method(only_refines=True)


@dataclass(frozen=True)
class Route:
    """The stages in which the study's method spends so many runs on one model."""

    setup: SearchSetup
    runs: float
    coarse_cost: float | None = None
    """That of one run of the coarse model, or None on the full model."""
    has_adjoint: bool | None = None

    @property
    def designs(self) -> float:
        """How many designs the runs pay for, on all realizations."""
        return self.runs / ((self.coarse_cost or 1.0) * len(self.setup.problem.realizations))

    @property
    def is_sampled(self) -> bool:
        """Whether each step runs on a few realizations, with Adam, and not on all, with a trust region."""
        count, is_coarse = len(self.setup.problem.realizations), self.coarse_cost is not None
        if count == 1:
            return self.setup.can_sample and is_coarse and self.designs >= tuning.COARSE_DESIGNS_FOR_ADAM
        return self.setup.can_sample and (is_coarse or self.designs < tuning.DESIGNS_FOR_EXACT_STEPS * count)

    @property
    def steps(self) -> float:
        """How many steps of one local search the runs pay for."""
        designs = self.designs * (len(self.setup.problem.realizations) if self.is_sampled else 1)
        return designs / designs_for_a_step(len(self.setup.space), self.has_adjoint is not False)

    @property
    def batch(self) -> int:
        """The runs, or for exact steps the designs, to have under way."""
        rounds = int(self.steps // tuning.FEWEST_ROUNDS_OF_A_BATCH)
        return max(min(self.setup.problem.study.optimizer.batch, rounds), 1)

    def method(self, only_refines: bool = False) -> list[Stage]:
        """The method's stages. With `only_refines`, they go on from a design that is already good."""
        setup, runs = self.setup, self.runs
        if setup.method_name == "elimination":
            kept = tuning.SURVIVORS_SHARE * runs
            return [
                *self.gradient_check(elimination.check_gradient),
                self._stage("rate elimination", elimination.eliminate_wells, runs - kept),
                self._stage("moves of the survivors", elimination.improve_survivors, kept),
            ]
        if not setup.chooses_plan:
            return self._wells(runs, only_refines)
        plan = setup.problem.plan
        name = "choice of workovers" if not (plan.has_order or plan.optional) else "order and choice of wells"
        choose_plan = partial(self._stage, name, plans.choose_plan, on_panel=True)
        if not len(setup.space):
            return [choose_plan(runs)]
        # Wells are dropped only after they have had their chance to move.
        parts = {name: share for name, share in tuning.PLAN_SHARES.items() if name != "order"}
        parts |= {"order": tuning.PLAN_SHARES["order"]} if setup.problem.plan.has_order else {}
        given = _shared_out(runs, parts)
        stages = self._wells(given["wells"], only_refines)
        if "order" in given:
            stages.insert(0, self._stage("drilling order", plans.choose_order, given["order"], on_panel=True))
        # The check comes first, since a stage before it would be planned twice.
        check = self.gradient_check() if setup.can_sample else []
        stages = check + [stage for stage in stages if stage.role != "check"]
        refining = replace(self, has_adjoint=self.has_adjoint is not False)._wells(given["refine"], True)
        return [*stages, choose_plan(given["plan"]), *refining]

    def _wells(self, runs: float, only_refines: bool) -> list[Stage]:
        """The stages that place the wells and set their controls."""
        setup, space = self.setup, self.setup.space
        is_one_column = len(space.wells) == 1 and {variable.name for variable in space.variables} == {
            "x",
            "y",
        }
        if setup.method_name == "ga":
            return [self._stage("genetic algorithm", run_genetic, runs)]
        if setup.method_name == "auto" and is_one_column and not (self.is_sampled or only_refines):
            return [self._stage("Bayesian search over the columns", choose_column, runs)]
        if not setup.can_sample:
            return [self._stage("BOBYQA", run_bobyqa, runs)]
        check = self.gradient_check()
        if self.is_sampled or any(spec.moves for spec in setup.problem.wells):
            return check + self._local_searches(runs, only_refines)
        stages = [*check, self._stage("local search of the controls", local_search.with_wide_wells, runs)]
        if self.has_adjoint is False or triggered_events(setup.problem):
            stages.append(self._stage("wide steps of the controls", local_search.past_events, 0.0))
        return stages

    def _local_searches(self, runs: float, only_refines: bool) -> list[Stage]:
        """Competing starts or a single one, and then ever narrower wells."""
        setup, settings = self.setup, self.setup.problem.study.optimizer
        steps = self.steps * runs / (self.runs or 1.0)
        shares = dict(tuning.STAGE_SHARES)
        can_explore = steps >= tuning.FEWEST_STEPS_TO_EXPLORE and any(
            spec.moves for spec in setup.problem.wells
        )
        explores = not only_refines and (can_explore if setup.method_name == "auto" else settings.starts > 1)
        if not explores:
            del shares["explore"]
        if only_refines or (explores and not self.is_sampled):
            del shares["wide"]
        planned = dict(shares)
        while len(planned) > 1 and min(_shared_out(steps, planned).values()) < tuning.FEWEST_STEPS:
            planned.popitem()  # it stays in the list, for any runs that the others leave
        given = _shared_out(runs, planned)
        if explores and not self.is_sampled and steps:
            rest = _shared_out(1.0, {name: share for name, share in planned.items() if name != "explore"})
            refining = min(runs - given["explore"], runs * tuning.STEPS_TO_REFINE * self.batch / steps)
            given = {"explore": runs - refining} | {name: refining * share for name, share in rest.items()}
        explore = local_search.explore if setup.method_name == "auto" else local_search.from_random_starts
        known, stages = _LOCAL_STAGES | {"explore": ("competing starts", explore)}, []
        if self.is_sampled:
            known["real"] = "comparison of the best", local_search.compare_leaders
        for key in shares:
            name, work = known[key]
            stages.append(self._stage(name, work, given.get(key, 0.0), on_panel=key == "real"))
        return stages

    def gradient_check(self, steps: StageSteps = checks.check_gradient) -> list[Stage]:
        """That stage, unless it has run. It has no runs of its own, since the next begins with its design."""
        if self.has_adjoint is not None:
            return []
        stage = self._stage("check of the gradient", steps, 0.0)
        return [replace(stage, role="check", realizations=1 if self.is_sampled else stage.realizations)]

    def _stage(self, name: str, steps: StageSteps, runs: float, on_panel: bool = False) -> Stage:
        """In a sampled search, a stage `on_panel` compares its designs on a few realizations."""
        count = len(self.setup.problem.realizations)
        if on_panel and self.is_sampled:
            count = min(max(int(self.designs * count // tuning.RUNS_FOR_A_PANEL_MEMBER), 2), count)
        is_sampled = self.is_sampled and not on_panel
        return Stage(name, "search", steps, runs, count, self.coarse_cost is not None, is_sampled, self.batch)


def _shared_out(total: float, shares: dict[str, float]) -> dict[str, float]:
    return {name: total * share / sum(shares.values()) for name, share in shares.items()}


def _total(stages: list[Stage]) -> float:
    return math.fsum(stage.runs for stage in stages)
