"""Taking a search back to before the machine spoiled it, so that its replay ends as an unbroken run does."""

import logging

from ..simulation.stored_faults import is_machine_failure
from ..store.journal import Journal
from ..store.salvage import SALVAGE_NOTE
from .evaluator import Evaluator
from .stages import Stage, read_stages, search_name, write_stages

logger = logging.getLogger("opm_wellopt")
_UNCHECKED_PROBE = "cannot be lumped, since Flow does not write its grid and its initial state"
"""The warning of earlier releases, whether the deck or the machine was the cause."""


def reopen_if_spoiled(evaluator: Evaluator, journal: Journal) -> bool:
    """Reopen the search if its journal was salvaged, or has failures of the machine. Returns whether it did.

    What the search asked for from the first spoiled stage on is forgotten, since a failure may have led it
    astray. The runs themselves stay, and answer the replay at once.
    """
    name, max_runs = search_name(evaluator), evaluator.problem.study.optimizer.max_runs
    stages, requests = read_stages(journal, name), journal.requests(name)
    asked = {key for request in requests for key in request.keys.values()}
    failed = {key for key, outcome in journal.failures(asked).items() if is_machine_failure(outcome)}
    unlumped = [n for n, stage in enumerate(stages) if _UNCHECKED_PROBE in " ".join(stage.warnings)]
    salvage, seen_note = journal.note(SALVAGE_NOTE), f"{SALVAGE_NOTE} {name}"
    is_salvaged = salvage != journal.note(seen_note)
    only_reports = bool(stages) and max_runs < stages[-1].max_runs
    if not is_salvaged and (only_reports or not (failed or unlumped)):
        return False
    if failed:
        logger.warning(
            f"The journal has {len(failed)} failed runs that may be the machine's fault. The search is "
            "replayed, and makes them again."
        )
    sound = (asked & journal.order().keys()) - failed
    candidates = stages[: unlumped[0] + 1] if unlumped else stages
    last = max((n for n, stage in enumerate(candidates) if sound.issuperset(stage.earlier_runs)), default=0)
    earlier_runs, answer = (stages[last].earlier_runs, stages[last].earlier_answer) if last else ([], None)
    reopened = Stage(max_runs, earlier_runs, answer, keeps_dates=True)
    # In this order, a kill between any two steps leaves the search open or still known as spoiled.
    write_stages(journal, name, [*stages[:last], reopened])
    journal.forget_requests(name, but_for=set(earlier_runs))
    if is_salvaged:
        journal.write_note(seen_note, salvage)
    return True
