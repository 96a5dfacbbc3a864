"""What the journal knows of earlier calls of the same search: the runs they spent, and their answers."""

import hashlib
import json
import threading
from typing import Any

from ..problem.design import Design
from ..problem.design_json import design_from_json, design_to_json
from .runner import REAL, Runner


class Overdrawn(Exception):
    """A replay left the path of the stored search, and the two together have used up max_runs."""


def _name_of(runner: Runner) -> str:
    """The same for searches that differ only in their budget or in where they run, also in later releases."""
    aside: Any = {"optimizer": {"max_runs"}, "simulator": {"timeout"}, "cluster": True, "deck": True}
    given = runner.problem.study.model_dump(mode="json", exclude=aside, exclude_defaults=True)
    settings = json.dumps({key: value for key, value in given.items() if value}, sort_keys=True)
    decks = "".join(case.fingerprint for case in runner.cases.values())
    return hashlib.sha256((settings + decks).encode()).hexdigest()[:16]


class Ledger:
    def __init__(self, runner: Runner) -> None:
        self._runner, self._journal, self._name = runner, runner.journal, _name_of(runner)
        self._max_runs = runner.problem.study.optimizer.max_runs
        self.stored = self._journal.spent(self._name)
        others = self._journal.spent(self._name, except_under=self._max_runs)
        self.lowered = bool(others) and len(self.stored) > self._max_runs
        self.earlier = self.stored if self.lowered else others
        """Runs made under another max_runs. They count against this one, and can be revisited for free."""
        self._answers = self._journal.note(f"answers {self._name}", {})
        self._charged, self._lock = set(self.stored), threading.Lock()

    def charge(self, keys: list[str]) -> None:
        """An exact replay asks for all the stored runs, so only one that strays can pass the limit here.

        The first run is always allowed: there is no result without it.
        """
        with self._lock:
            new = set(keys) - self._charged
            if self._runner.trials and new and len(self._charged) + len(new) > self._max_runs:
                raise Overdrawn
            self._charged |= new
        self._journal.charge(self._name, self._max_runs, keys)

    def other_answers(self) -> list[Design]:
        """Those found under another max_runs."""
        return [
            design_from_json(d, self._runner.problem.start)
            for runs, d in self._answers.items()
            if int(runs) != self._max_runs
        ]

    def recall(self) -> None:
        """Put the stored answers among the runner's trials: a replay may not have come to them."""
        for stored in self._answers.values():
            request = self._runner.request(design_from_json(stored, self._runner.problem.start), REAL)
            if all(map(self._journal.outcome, request.keys)):
                self._runner.run([request])

    def remember(self, answer: Design) -> None:
        if not self.lowered:  # a new note would send the larger search's replay another way
            answers = self._answers | {str(self._max_runs): design_to_json(answer)}
            self._journal.write_note(f"answers {self._name}", answers)
