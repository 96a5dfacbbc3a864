"""Going on with a search in an output folder. These are all the rules.

1. A search is its decks and all its settings but max_runs. Change one of those, and it is another search.
2. Every run that a search has finished counts against max_runs, stays in its history, and can be its answer.
3. A search has one continuation for each max_runs. One that was cut short is replayed from its beginning,
   with the journal answering at once, and so ends as if nothing had happened.
4. A new continuation begins when max_runs leaves room for runs that none has had. It keeps the fidelities of
   the one before. With any other max_runs there is nothing to do but report.
5. One that a release without stages left unfinished cannot be replayed. A new one takes over all its runs,
   and goes on from its leader.
6. A search whose journal was salvaged, or holds failures of the machine, makes those runs again. If that is
   not enough, it is replayed from its first spoiled continuation, and keeps its answer (`recovery.py`).
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..problem.design import Design
from ..problem.design_json import design_from_json, design_to_json
from ..store.journal import Journal
from .calibration import Calibration
from .continuations import Continuation, read_continuations, search_name, write_continuations
from .evaluator import Evaluator, PreparedRequest
from .landed import Landings, mean_changes
from .leader import LeaderBoard
from .trials import ValuedDesign, merit, valued

_MOST_LEADERS = 3


class ResumeState:
    """What the journal knows of one search."""

    def __init__(self, evaluator: Evaluator, journal: Journal, purpose: str = "") -> None:
        """A `purpose` keeps the search apart from that of `optimize` for the same study."""
        self._evaluator, self._problem, self._journal = evaluator, evaluator.problem, journal
        self._name = search_name(evaluator) + purpose
        self._continuations = read_continuations(journal, self._name)
        self._counted = self.finished_runs()
        self._visible: Mapping[str, float] | None = None

    @property
    def latest(self) -> Continuation:
        """The latest continuation."""
        return self._continuations[-1]

    @property
    def inherited_calibration(self) -> Calibration | None:
        """The fidelities that an earlier continuation chose."""
        chosen = [
            continuation.calibration for continuation in self._continuations[:-1] if continuation.calibration
        ]
        return Calibration.from_json(chosen[-1]) if chosen else None

    @property
    def earlier_answer(self) -> Design | None:
        """The best design when the latest continuation began."""
        stored = self.latest.earlier_answer
        return stored and design_from_json(stored, self._problem.start)

    @property
    def earlier_leader(self) -> Design | None:
        """The same or, if the search had been cut short, the unconfirmed design that promised more."""
        was_cut_short = len(self._continuations) > 1 and self._continuations[-2].stop_reason is None
        leader = LeaderBoard(self._problem, self.earlier_trials()).leader() if was_cut_short else None
        return leader.design if leader else self.earlier_answer

    @property
    def stage_summaries(self) -> list[dict[str, Any]]:
        """What each of the search's stages cost and gained, under all the budgets that it has had."""
        return [
            summary for continuation in self._continuations for summary in continuation.stage_summaries or ()
        ]

    @contextmanager
    def seeing_only(self, runs: Mapping[str, float]) -> Iterator[None]:
        """Within the block, there are no trials but those whose keys are in `runs` at the time of asking."""
        before, self._visible = self._visible, runs
        try:
            yield
        finally:
            self._visible = before

    def earlier_trials(self) -> list[ValuedDesign]:
        """The trials that had ended when the latest continuation began."""
        with self.seeing_only(self.earlier_runs):
            return self.trials()

    def begin(self, max_runs: int) -> bool:
        """Choose the continuation to work on, by rules 3 to 5. Returns False if there is none."""
        is_the_same = bool(self._continuations) and self.latest.max_runs == max_runs
        if is_the_same and (self.latest.stop_reason or self.latest.stage_summaries is not None):
            return self.latest.stop_reason is None
        has_had = max(
            (continuation.max_runs for continuation in self._continuations if continuation.stop_reason),
            default=0,
        )
        answer = self.answer()
        if answer and not is_the_same and max_runs <= max(has_had, math.fsum(self._counted.values())):
            return False
        continuation = Continuation(
            max_runs=max_runs,
            earlier_runs=sorted(self._counted),
            earlier_answer=answer and design_to_json(answer.design),
            gradient_source=self.latest.gradient_source if self._continuations else None,
            keeps_dates=True,
        )
        self._continuations.append(continuation)
        write_continuations(self._journal, self._name, self._continuations)
        return True

    def update(self, **changes: object) -> None:
        """Store what the latest continuation has found."""
        self._continuations[-1] = replace(self.latest, **changes)  # type: ignore[arg-type]
        write_continuations(self._journal, self._name, self._continuations)

    def add_requests(self, requests: list[PreparedRequest]) -> None:
        """Note requests before they run."""
        self._journal.add_requests(self._name, [request.as_stored() for request in requests if request.runs])

    def finished_runs(self) -> dict[str, float]:
        """By key, the cost of each run that the search has finished, in any continuation."""
        ended = self._journal.order()
        return {
            key: request.shares.get(key, 1.0)
            for request in self._journal.requests(self._name)
            for key in request.keys.values()
            if key in ended
        }

    @property
    def earlier_runs(self) -> dict[str, float]:
        """The same for those that it had finished when the latest continuation began."""
        return {key: self._counted.get(key, 1.0) for key in self.latest.earlier_runs}

    def trials(self, kind: str | None = None) -> list[ValuedDesign]:
        """Every design whose runs have all ended, or those of one kind, in the order of asking.

        They come without their derivatives, which are large.
        """
        found, labels = [], list(self._problem.by_label)
        for request in self._journal.requests(self._name):
            by_label = self._in_order({labels[position]: key for position, key in request.keys.items()})
            is_visible = self._visible is None or all(key in self._visible for key in by_label.values())
            keys = by_label.values() if is_visible and kind in (None, request.kind) else ()
            outcomes = [replace(o, sensitivities=None) for key in keys if (o := self._journal.outcome(key))]
            if len(outcomes) == len(request.keys):
                design = design_from_json(request.design, self._problem.start)
                found.append(valued(self._problem, design, request.kind, request.width, by_label, outcomes))
        return found

    def initial(self) -> ValuedDesign | None:
        """The search's first run, if it has ended with an NPV."""
        return next(iter(self.real_trials()), None)

    def answer(self) -> ValuedDesign | None:
        """The best real run that keeps every limit, or else the start. Ties go to the start.

        Where designs were tried with landing errors, it is the best of those with the errors.
        """
        if values := self.landed_values():
            best = max(values, key=lambda design: (values[design], design == self._problem.start))
            return next(trial for trial in self.real_trials() if trial.design == best)
        return next(iter(self.leaders()), None)

    def leaders(self) -> list[ValuedDesign]:
        """The best few real runs that keep every limit and beat the start, best first, or the start."""
        problem, real_wells, trials = self._problem, self._evaluator.real_wells, self.real_trials()
        if not trials:
            return []
        initial, start_is_feasible = trials[0], problem.is_feasible(problem.start)
        # Merit may prefer a little less NPV, but never less than an earlier continuation has reported.
        earlier = self.earlier_answer if self._continuations else None
        floor = max((t.score for t in trials[1:] if t.design == earlier != problem.start), default=-math.inf)
        found: dict[tuple[str, ...], ValuedDesign] = {}
        # Keys break ties, since the order of asking depends on timing.
        for trial in sorted(trials, key=lambda t: (merit(problem, t), t.keys, repr(t.design)), reverse=True):
            # The start may have run twice, once from a restart. Only the whole run stands for it.
            is_start = start_is_feasible and real_wells(trial.design) == real_wells(initial.design)
            if not is_start and trial.score >= floor and problem.is_feasible(trial.design):
                if len(found) == _MOST_LEADERS or (start_is_feasible and initial.score >= trial.score):
                    break
                found.setdefault(real_wells(trial.design), trial)
        return list(found.values()) or [initial]

    def landings(self) -> list[Landings]:
        """The tries with landing errors of the latest continuation that has made any."""
        stored = next(
            (
                continuation.landings
                for continuation in reversed(self._continuations)
                if continuation.landings
            ),
            [],
        )
        npvs = {trial.design: trial.score for trial in reversed(self.real_trials())} if stored else {}
        return [Landings.from_json(each, self._problem.start, npvs) for each in stored]

    def landed_values(self) -> dict[Design, float]:
        """For each feasible design that was tried with landing errors, its NPV plus their mean change."""
        changes, problem = mean_changes(self.landings()), self._problem
        tried = [trial for trial in self.real_trials() if trial.design in changes] if changes else []
        return {
            trial.design: merit(problem, trial) + changes[trial.design]
            for trial in reversed(tried)
            if problem.is_feasible(trial.design) or trial.design == problem.start == self.leaders()[0].design
        }

    def real_trials(self) -> list[ValuedDesign]:
        """The designs that have an NPV from real wells on the full model, in every realization."""
        return [t for t in self.trials("real") if t.labels == self._problem.labels and t.npv is not None]

    def _in_order(self, keys: dict[str, str]) -> dict[str, str]:
        """A whole ensemble's keys in the study's order. The first release noted them in any order."""
        for labels in (self._problem.labels, tuple(each.label for each in self._problem.held_out)):
            if keys.keys() == set(labels):
                return {label: keys[label] for label in labels}
        return keys
