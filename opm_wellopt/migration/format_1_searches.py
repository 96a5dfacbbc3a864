"""Bring a search of the first release into the journal's present form.

Format 1 kept each run with its wells, and which search had paid for it under which max_runs.
"""

from dataclasses import fields, replace
from typing import Any

from ..evaluation.budget import Budget, complete
from ..evaluation.calibration import calibrate, first_fidelity
from ..evaluation.continuations import Continuation, read_continuations, search_name, write_continuations
from ..evaluation.evaluator import Evaluator, Request
from ..evaluation.fidelity import FULL, Fidelity, Restart
from ..evaluation.trials import Trial
from ..problem.design_json import design_from_json
from ..problem.problem import Problem
from ..results import Result
from ..store.journal import Format1Run, Journal, StoredRequest
from ..wells.straight import StraightWell


def import_format_1_search(evaluator: Evaluator, journal: Journal, last_result: Result | None) -> None:
    """Store the study's old search, if it has one, as requests and continuations.

    `last_result` is the folder's result.json, since format 1 lacks some of what that says. A search that
    reported an NPV from a deck that was wrong is left out. It then begins anew, and finds by their keys those
    of the old runs that are sound.
    """
    name = search_name(evaluator)
    if read_continuations(journal, name):
        return
    runs = journal.format_1_search(name)
    requests = _requests(evaluator.problem, runs)
    if not requests or not _reported_npvs_are_sound(evaluator, requests):
        return
    keys, answers = {run.key for run in runs}, journal.note(f"answers {name}", {})
    # Under a budget that was lowered, that release only replayed. The largest is the one that counts.
    max_runs = max(run.max_runs for run in runs)
    earlier_budgets = [budget for budget in map(int, answers) if budget < max_runs]
    calibration, checks = _chosen_calibration(evaluator, keys)
    has_searched = bool(keys - checks - set(requests[0].keys.values()))
    continuation = Continuation(
        max_runs=max_runs,
        earlier_runs=sorted(checks | {run.key for run in runs if run.max_runs < max_runs}),
        earlier_answer=answers[str(max(earlier_budgets))] if earlier_budgets else None,
        stage_summaries=None,
    )
    is_its_result = last_result and last_result.runs == len(keys) and str(max_runs) in answers
    if last_result and is_its_result and last_result.stop_reason != "interrupted":
        continuation = replace(
            continuation,
            stop_reason=last_result.stop_reason,
            gradient_source=last_result.gradient_source,
            warnings=last_result.warnings,
        )
    continuations = (
        [Continuation(max_runs=0, calibration=calibration), continuation] if has_searched else [continuation]
    )
    journal.add_requests(name, requests + _answer_requests(evaluator, journal, list(answers.values())))
    write_continuations(journal, name, continuations)


def retraces_format_1_runs(evaluator: Evaluator, journal: Journal) -> bool:
    """Whether a search that was not imported begins on the old runs, with no larger budget than they had.

    It then has no runs to spare for what that release never ran.
    """
    problem = evaluator.problem
    if problem.study.optimizer.max_runs > journal.format_1_budget():
        return False
    start = evaluator.prepare(Request(problem.start, first_fidelity(problem)))
    is_imported = bool(journal.format_1_search(search_name(evaluator)))
    return not is_imported and set(start.keys.values()) <= journal.format_1_keys()


def _requests(problem: Problem, runs: list[Format1Run]) -> list[StoredRequest]:
    """The old runs grouped into requests, one for each design.

    The runs of a design were charged one after another, with their realizations in any order. The list is
    empty if a realization has since been renamed, because its runs cannot then be identified.
    """
    labels, used = list(problem.by_label), len(problem.realizations)
    requests: list[StoredRequest] = []
    for run in {run.key: run for run in runs}.values():
        if run.realization not in labels and len(labels) > 1:
            return []
        position = labels.index(run.realization) if len(labels) > 1 else 0
        design = [_well_json(run.wells.get(spec.name)) for spec in problem.wells]
        last = requests[-1] if requests else None
        is_same_design = last and (last.kind, last.design) == (run.kind, design) and position not in last.keys
        if last and is_same_design and (position < used) == (min(last.keys) < used):
            last.keys[position] = run.key
        else:
            requests.append(StoredRequest(run.kind, design, {position: run.key}))
    return requests


def _well_json(stored: dict[str, float] | None) -> dict[str, Any]:
    if stored is None:
        return {"path": None, "rate": None, "bhp": None}
    geometry = {field.name: stored[field.name] for field in fields(StraightWell)}
    return {"path": geometry, "rate": stored["rate"], "bhp": stored["bhp"]}


def _chosen_calibration(evaluator: Evaluator, keys: set[str]) -> tuple[Any, set[str]]:
    """The old search's fidelities as JSON, and the keys of the checks that chose them.

    That release checked in the first realization only. The calibration is replayed with a budget of zero,
    which allows just the runs that were already paid for.
    """
    problem, budget = evaluator.problem, Budget(evaluator, limit=0, paid=dict.fromkeys(keys, 1.0))
    first = Request(problem.start, first_fidelity(problem), problem.realizations[:1])
    checks: list[Trial] = []
    calibration = complete(calibrate(evaluator, budget, evaluator.evaluate(first)), evaluator, checks)
    return calibration.to_json(), {key for check in checks for key in check.keys}


def _real_fidelities(evaluator: Evaluator) -> list[Fidelity]:
    """The fidelities at which an old search may have run real wells: from START, or from a restart."""
    first = first_fidelity(evaluator.problem)
    keys = tuple(evaluator.prepare(Request(evaluator.problem.start, first)).keys.values())
    can_restart = first.keep_state and evaluator.has_states(keys)
    return [first, FULL, *([Fidelity(restart=Restart(keys, is_exact=True))] if can_restart else [])]


def _reported_npvs_are_sound(evaluator: Evaluator, requests: list[StoredRequest]) -> bool:
    """Whether each old run of real wells has the key that it would get today, and the first is the start.

    The start must also have run in every realization.
    """
    problem, fidelities = evaluator.problem, _real_fidelities(evaluator)
    everything = list(problem.by_label.values())
    for n, stored in enumerate(request for request in requests if request.kind == "real"):
        design = design_from_json(stored.design, problem.start)
        realizations = tuple(everything[position] for position in stored.keys) if n else problem.realizations
        asked = (
            Request(design, fidelity, realizations) for fidelity in (fidelities if n else fidelities[:1])
        )
        if all(evaluator.prepare(request).as_stored().keys != stored.keys for request in asked):
            return False
    return requests[0].kind == "real"


def _answer_requests(evaluator: Evaluator, journal: Journal, answers: list[Any]) -> list[StoredRequest]:
    """Requests for the old search's answers.

    They are needed because a run was stored only with the first design that led to it, and the answer may be
    another design with the same connections.
    """
    problem, finished = evaluator.problem, journal.order().keys()
    found = []
    for answer in answers:
        design = design_from_json(answer, problem.start)
        requests = [Request(design, fidelity) for fidelity in _real_fidelities(evaluator)]
        requests += [Request(design, realizations=problem.held_out)] if problem.held_out else []
        stored = (evaluator.prepare(request).as_stored() for request in requests)
        found += [request for request in stored if request.keys and finished >= set(request.keys.values())]
    return found
