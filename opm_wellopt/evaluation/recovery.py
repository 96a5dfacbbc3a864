"""Mending a search that the machine spoiled, without losing the answer that it had."""

import logging
from dataclasses import asdict
from typing import Any

from ..flow.log import ended_by_exit
from ..problem.design_json import design_from_json
from ..simulation.stored_faults import is_machine_failure
from ..store.journal import Journal, StoredRequest
from ..store.salvage import ONLY_RUNS_LOST_NOTE, SALVAGE_NOTE
from .continuations import Continuation, read_continuations, search_name, write_continuations
from .evaluator import Evaluator
from .remaking import remake_runs
from .resuming import ResumeState

logger = logging.getLogger("opm_wellopt")
_UNCHECKED_PROBE = "cannot be lumped, since Flow does not write its grid and its initial state"
"""The warning of earlier releases, whether the deck or the machine was the cause."""


def reopen_if_spoiled(evaluator: Evaluator, journal: Journal) -> None:
    """Make a search's lost and doubtful runs again, and reopen it if that is not enough.

    After the search, call `restore_answer`.
    """
    name, max_runs = search_name(evaluator), evaluator.problem.study.optimizer.max_runs
    continuations = read_continuations(journal, name)
    only_reports = bool(continuations) and max_runs < continuations[-1].max_runs
    if not only_reports:
        _set_answer_aside(journal, name)
    requests = journal.requests(name)
    asked = _keys(requests)
    # The note outlives a kill after a doubtful run has been replaced, and before the search is reopened.
    doubtful = set() if only_reports else _doubtful(journal, asked) | {*journal.note(f"doubtful {name}", [])}
    unlumped = [
        n
        for n, continuation in enumerate(continuations)
        if _UNCHECKED_PROBE in " ".join(continuation.warnings)
    ]
    salvage, seen_note = journal.note(SALVAGE_NOTE), f"{SALVAGE_NOTE} {name}"
    is_salvaged = salvage != journal.note(seen_note)
    if not (is_salvaged or doubtful or (unlumped and not only_reports)):
        return
    if doubtful:
        logger.warning(
            f"The journal has {len(doubtful)} failed runs that may be the machine's fault. They are made "
            "again, and the search is replayed unless they fail as before."
        )
        journal.write_note(f"doubtful {name}", sorted(doubtful))
    lost = asked - journal.order().keys() if is_salvaged else set()
    remake_runs(evaluator, requests, continuations, lost | _doubtful(journal, doubtful))
    lost -= journal.order().keys()
    misleading = doubtful - (journal.failures(doubtful).keys() - _doubtful(journal, doubtful))
    # A replay would merge the continuations, and a run that only guided them is not worth that.
    needed = _keys([each for each in requests if each.kind == "real" or len(continuations) == 1])
    is_whole = not is_salvaged or (journal.note(ONLY_RUNS_LOST_NOTE) and not lost & needed)
    if misleading or unlumped or not is_whole:
        initial = ResumeState(evaluator, journal).initial()
        if only_reports and initial and initial.design == evaluator.problem.start:
            logger.warning(f"To mend the rest of this search, give max_runs = {continuations[-1].max_runs}.")
            return
        sound = (asked & journal.order().keys()) - misleading
        _reopen(
            evaluator, journal, name, continuations[: unlumped[0] + 1] if unlumped else continuations, sound
        )
    journal.write_note(f"doubtful {name}", [])
    if is_salvaged:
        journal.write_note(seen_note, salvage)


def restore_answer(evaluator: Evaluator, journal: Journal, state: ResumeState) -> None:
    """Give a reopened search back the answer that it had, unless its replay has found one as good."""
    name, problem = search_name(evaluator), evaluator.problem
    if not (kept := journal.note(f"answer {name}")):
        return
    answer = state.answer()
    if answer is None or answer.score < kept["score"] or not problem.is_feasible(answer.design):
        journal.add_requests(name, _requests(kept))
    if state.latest.stop_reason:
        journal.write_note(f"answer {name}", None)


def _reopen(
    evaluator: Evaluator, journal: Journal, name: str, continuations: list[Continuation], sound: set[str]
) -> None:
    """Forget what the search asked for, from the first continuation that needs more than the `sound` runs.

    The runs themselves stay, and answer the replay at once. The answer waits in a note, so that it takes
    none of the replay's budget.
    """
    problem, requests = evaluator.problem, journal.requests(name)
    answer, kept = ResumeState(evaluator, journal).answer(), journal.note(f"answer {name}")
    if answer and answer.design != problem.start and not (kept and kept["score"] >= answer.score):
        own = [
            asdict(each)
            for each in requests
            if each.kind == "real" and design_from_json(each.design, problem.start) == answer.design
        ]
        journal.write_note(f"answer {name}", {"score": answer.score, "requests": own})
    last = max(
        (n for n, continuation in enumerate(continuations) if sound.issuperset(continuation.earlier_runs)),
        default=0,
    )
    earlier_runs, earlier = (
        (continuations[last].earlier_runs, continuations[last].earlier_answer) if last else ([], None)
    )
    reopened = Continuation(problem.study.optimizer.max_runs, earlier_runs, earlier, keeps_dates=True)
    start = [each for each in requests[:1] if design_from_json(each.design, problem.start) == problem.start]
    # In this order, a kill between any two steps leaves the search open or still known as spoiled.
    write_continuations(journal, name, [*continuations[:last], reopened])
    journal.forget_requests(name, but_for={*earlier_runs, *_keys(start)})


def _set_answer_aside(journal: Journal, name: str) -> None:
    """Undo `restore_answer` for an interrupted replay that goes on."""
    continuations, kept = read_continuations(journal, name), journal.note(f"answer {name}")
    if not (kept and continuations and continuations[-1].stop_reason is None):
        return
    others = _keys(journal.requests(name)) - _keys(_requests(kept))
    journal.forget_requests(name, but_for={*others, *continuations[-1].earlier_runs})


def _doubtful(journal: Journal, keys: set[str]) -> set[str]:
    """Those of the runs whose failure may be the machine's. The first release took an EXIT for a failure."""
    return {
        key
        for key, outcome in journal.failures(keys).items()
        if is_machine_failure(outcome)
        and not ended_by_exit(journal.files(key).get("flow.log", b"").decode(errors="replace"))
    }


def _requests(kept: dict[str, Any]) -> list[StoredRequest]:
    return [
        StoredRequest(**each | {"keys": {int(n): key for n, key in each["keys"].items()}})
        for each in kept["requests"]
    ]


def _keys(requests: list[StoredRequest]) -> set[str]:
    return {key for request in requests for key in request.keys.values()}
