"""From designs to NPV, through the journal and the workers, so that nothing is simulated twice."""

import logging
import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future
from dataclasses import asdict, dataclass, replace

from ..deck.outputs import quiet
from ..economics import present_value
from ..flow.process import Stopped
from ..problem.connections import NoConnections, Smoothing
from ..problem.design import Design
from ..problem.editing import well_edits
from ..problem.problem import Problem
from ..problem.realizations import Realization
from .format_1_keys import format_1_key, injects_gas
from .journal import Journal
from .keys import run_key
from .simulation import Case, Job, Outcome
from .workers import Workers

logger = logging.getLogger("opm_wellopt")


@dataclass(frozen=True)
class Mode:
    """How to simulate a design."""

    smoothing: Smoothing | None = None
    loose: bool = False
    dense_gas: bool = False
    sweep: bool = False
    keep_state: bool = False

    @property
    def kind(self) -> str:
        """Only a 'real' run, with real wells at the deck's own accuracy, gives an NPV to report."""
        return (
            "smooth" if self.smoothing else "quick" if self.loose or self.dense_gas or self.sweep else "real"
        )

    @property
    def width(self) -> float:
        """How far wells are spread, in cells."""
        return self.smoothing.model.alpha if self.smoothing else 0.0


REAL = Mode()


@dataclass(frozen=True)
class Request:
    design: Design
    mode: Mode
    jobs: tuple[tuple[Realization, Case, Job, str], ...]
    """One for each realization, with its key."""
    fault: str | None = None
    """Why the design cannot be simulated at all."""

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(job[3] for job in self.jobs)


@dataclass(frozen=True, eq=False)
class Trial:
    """A simulated design. If any realization failed, it has no NPV."""

    design: Design
    mode: Mode
    keys: tuple[str, ...]
    labels: tuple[str, ...]
    outcomes: tuple[Outcome, ...]
    npvs: tuple[float | None, ...]
    npv: float | None
    error: str | None

    @property
    def score(self) -> float:
        return -float("inf") if self.npv is None else self.npv


class Runner:
    def __init__(self, problem: Problem, workers: Workers, journal: Journal) -> None:
        self.problem, self.journal, self._workers = problem, journal, workers
        models = (*problem.realizations, *problem.held_out)
        self.cases = {
            model: Case(quiet(model.deck), model.wells, model.simulator, model.decision_day)
            for model in models
        }
        self.quick_cases = dict(self.cases)
        """For the runs whose NPV is not reported."""
        self.timeout = problem.study.simulator.timeout
        self._has_old_runs = bool(journal.order())
        self.flow_steps: tuple[float, ...] = ()
        self.trials: list[Trial] = []
        """All so far, in the order in which they ended. The answer must not depend on that order."""
        self.finished: set[str] = set()
        self.leaders: dict[str, float] = {}
        """The highest NPV of each kind of run, for showing progress."""
        self.simulated = 0
        self.planned = 0
        """The most runs to expect, for showing progress."""
        self._running: dict[str, Future[Outcome]] = {}
        self._lock = threading.RLock()

    def request(self, design: Design, mode: Mode, models: Sequence[Realization] | None = None) -> Request:
        jobs = []
        sweep = self.problem.valuation.prices if mode.sweep else None
        for model in models or self.problem.realizations:
            try:
                edits = well_edits(self.problem.wells, design, model, mode.smoothing)
            except NoConnections as error:
                return Request(design, mode, (), str(error))
            job = Job(
                edits,
                mode.loose,
                mode.dense_gas,
                sweep,
                mode.kind == "real",
                mode.keep_state,
                self.timeout,
                self.flow_steps * mode.sweep,
            )
            case = (self.cases if mode.kind == "real" else self.quick_cases)[model]
            key = run_key(case, job)
            old = self._has_old_runs and format_1_key(
                case, job, model, self.problem.wells, design, mode.smoothing
            )
            if old and not injects_gas(case.deck, edits) and self.journal.outcome(old):
                key = old
            jobs.append((model, case, job, key))
        return Request(design, mode, tuple(jobs))

    def run(self, requests: Sequence[Request]) -> list[Trial]:
        """Simulate side by side, and wait for all."""
        pending = [[self._outcome(request, *job) for job in request.jobs] for request in requests]
        try:
            return [
                self._trial(r, [f.result() for f in futures])
                for r, futures in zip(requests, pending, strict=True)
            ]
        except CancelledError:
            raise Stopped from None

    def one(self, design: Design, mode: Mode = REAL) -> Trial:
        return self.run([self.request(design, mode)])[0]

    def _outcome(
        self, request: Request, model: Realization, case: Case, job: Job, key: str
    ) -> "Future[Outcome]":
        recorded: Future[Outcome] = Future()

        def record(done: "Future[Outcome]") -> None:
            try:
                outcome = done.result()
                self.journal.record(key, model.label, request.mode.kind, self._wells(request.design), outcome)
                with self._lock:
                    self.simulated += 1
                    self.finished.add(key)
                    del self._running[key]
                logger.debug("run", extra={"runner": self})
                if outcome.error:
                    logger.warning(
                        "A run failed and is recorded. %s", outcome.error.split("\n")[0], extra={"run": key}
                    )
                recorded.set_result(replace(outcome, files={}))
            except BaseException as error:
                recorded.set_exception(error)

        with self._lock:
            if key in self._running:
                return self._running[key]
            if stored := self.journal.outcome(key):
                self.finished.add(key)
                recorded.set_result(stored)
                return recorded
            self._running[key] = recorded
            try:
                self._workers.submit(case, job).add_done_callback(record)
            except RuntimeError:  # the workers have been closed
                raise Stopped from None
        return recorded

    def _trial(self, request: Request, outcomes: list[Outcome]) -> Trial:
        problem, labels = self.problem, tuple(job[0].label for job in request.jobs)
        valuation = problem.valuation
        npvs = tuple(
            present_value(o.production, valuation.prices)
            - valuation.drilling_cost(problem.wells, request.design, job[0])
            if o.production
            else None
            for o, job in zip(outcomes, request.jobs, strict=True)
        )
        faults = [
            f"{label}: {o.error}" for label, o in zip(labels, outcomes, strict=True) if not o.production
        ]
        error = request.fault or (faults[0] if faults else None)
        values = [npv for npv in npvs if npv is not None]
        npv = None if error else float(problem.valuation.weights(values) @ values)
        trial = Trial(request.design, request.mode, request.keys, labels, tuple(outcomes), npvs, npv, error)
        # Derivatives are large, and only the caller needs them.
        self.trials.append(replace(trial, outcomes=tuple(replace(o, sensitivities=None) for o in outcomes)))
        if (
            npv is not None
            and len(labels) == len(problem.realizations)
            and labels[0] == problem.realizations[0].label
        ):
            self.leaders[request.mode.kind] = max(npv, self.leaders.get(request.mode.kind, npv))
        logger.debug("trial", extra={"runner": self})
        return trial

    def _wells(self, design: Design) -> dict[str, dict[str, float | None]]:
        return {
            slot.name: {**asdict(plan.geometry), "rate": plan.rate, "bhp": plan.bhp}
            for slot, plan in zip(self.problem.wells, design, strict=True)
            if plan.geometry
        }
