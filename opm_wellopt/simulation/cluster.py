"""Simulations on a Dask cluster. Workers need the package and Flow, but no folder in common."""

import asyncio
import logging
import math
import threading
import time
import uuid
import warnings
from concurrent.futures import Future, InvalidStateError
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError, MachineError
from ..flow.run_folders import require_scratch
from ..flow.simulator import Simulator
from ..study import Study
from ..study.cluster import Cluster
from .dask_worker import FlowMarks, flow_marks, simulate_on_worker
from .machine import memory_for_a_job
from .queue_jobs import QueueJobs
from .queue_scheduler import queue_scheduler
from .requests import BaseDeck, Outcome, RunRequest
from .workers import LocalWorkers, Workers

logger = logging.getLogger("opm_wellopt")

_SECONDS_BETWEEN_LOOKS = 1.0
_SECONDS_FOR_AN_ANSWER = 120.0
"""A scheduler that is busy with a large model can be slow, but not this slow."""
_FIRST_NOTICE, _LONGEST_SILENCE = 15.0, 900.0
"""The seconds without a worker before the first warning, and the most between two warnings."""
_MOST_LOST_WORKERS = 3
"""The most workers that one run may lose. It may meet the end of one job by chance, but hardly of three."""


def open_workers(
    study: Study, jobs: int, scratch: Path | None = None, active_cells: int | None = None
) -> Workers:
    """The study's cluster, or else `jobs` workers on this machine that run under `scratch`.

    A queue's jobs get memory for `active_cells`, or else for all cells of the first deck that is run.
    """
    if study.cluster:
        return DaskWorkers(study.cluster, study.path, active_cells)
    require_scratch(study.scratch, study.path)
    return LocalWorkers(jobs, scratch)


@dataclass
class _Run:
    """A run that has been asked for, and has not ended."""

    base: BaseDeck
    request: RunRequest
    future: "Future[Outcome]" = field(default_factory=Future)
    task: Any = None
    starts: int = 0
    """How many workers have begun it."""
    all_starts_before: int = 0
    """How many runs the cluster had begun when the task was sent."""


class DaskWorkers:
    """Workers of a running Dask scheduler, or started as jobs of a queue system.

    Every failure of the cluster reaches the runs' futures as a MachineError.
    """

    def __init__(self, settings: Cluster, study: Path, active_cells: int | None = None) -> None:
        self._settings, self._active_cells = settings, active_cells
        self._base_decks: dict[str, Any] = {}
        self._flows: dict[Simulator, FlowMarks] = {}
        self._bytes_for_a_run = 0.0
        self._runs: dict[str, _Run] = {}
        self._all_starts = 0
        self._failure: str | None = None
        self._topic = f"wellopt-{uuid.uuid4().hex}"
        self._lock, self._closed = threading.RLock(), threading.Event()
        self._jobs: QueueJobs | None = None
        try:
            with ExitStack() as opened:
                from distributed import Client

                target: Any = settings.scheduler
                if settings.queue:
                    scheduler = opened.enter_context(queue_scheduler(settings))
                    self._jobs = opened.enter_context(closing(QueueJobs(settings, scheduler)))
                    target = scheduler.cluster
                self._client = opened.enter_context(Client(target, set_as_default=False))
                self._client.subscribe_topic(self._topic, self._count_start)
                self._open = opened.pop_all()
        except ImportError as error:
            raise InputError(
                f'{study}: [cluster] needs Dask ({error}). Install it with: pip install ".[cluster]"'
            ) from None
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(
                f"{study}: cluster: cannot be reached or started ({error}). Check its keys."
            ) from None
        self._watcher = threading.Thread(target=self._watch, name="cluster", daemon=True)
        self._watcher.start()

    def submit(self, base: BaseDeck, request: RunRequest) -> "Future[Outcome]":
        """Start a run. Each base deck travels to the cluster once."""
        name, run = uuid.uuid4().hex, _Run(base, request)
        with self._lock:
            if self._closed.is_set():
                raise RuntimeError("closed")
            if not self._bytes_for_a_run:
                cells = self._active_cells or _cells_of_full_model(base)
                self._bytes_for_a_run = memory_for_a_job(cells, base.simulator.ranks or 1)
            self._runs[name] = run
            self._send(name, run)
        return run.future

    def close(self) -> None:
        """Cancel whatever is running, and leave the cluster."""
        self._closed.set()
        runs = self._take_runs()
        for run in runs:
            run.future.cancel()
        self._cancel_tasks(runs)
        if self._jobs:
            self._watcher.join()  # it may be submitting a job, which must be cancelled too
        # A client that is closed while it seeks a lost scheduler logs that as an error, with a traceback.
        dask_logger = logging.getLogger("distributed.client")
        dask_logger.addFilter(_is_not_a_cancellation)
        try:
            self._open.close()
        finally:
            dask_logger.removeFilter(_is_not_a_cancellation)

    def _send(self, name: str, run: _Run) -> None:
        if self._failure:
            return  # the watcher ends the run
        run.all_starts_before = self._all_starts
        try:
            model, flow = self._on_cluster(run.base)
            run.task = self._client.submit(
                simulate_on_worker, model, run.request, flow, self._topic, name, pure=False
            )
            run.task.add_done_callback(lambda task: self._collect(name, task))
        except Exception as error:
            self._failure = _cluster_failed(error)

    def _on_cluster(self, base: BaseDeck) -> tuple[Any, FlowMarks]:
        """Dask's future of a base deck, and the marks of its Flow on this machine."""
        known = self._base_decks.get(base.fingerprint)
        if known is None or known.status == "error":
            # As a task and not scattered, so that the scheduler can supply it again when its holders die.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                known = self._client.submit(_held, base, key=f"model-{uuid.uuid4().hex}")
            self._base_decks[base.fingerprint] = known
        if base.simulator not in self._flows:
            self._flows[base.simulator] = flow_marks(base.simulator)
        return known, self._flows[base.simulator]

    def _count_start(self, event: tuple[float, str]) -> None:
        """Count a run's start on a worker, and fail if it has started too often.

        Dask's own count of lost workers leaves out those that retire, so a run could restart for ever.
        """
        self._all_starts += 1
        if run := self._runs.get(event[1]):
            run.starts += 1
            if run.starts > _MOST_LOST_WORKERS:
                self._failure = self._failure or self._workers_keep_ending()

    def _collect(self, name: str, task: Any) -> None:
        from distributed import KilledWorker

        if (run := self._runs.get(name)) is None:
            return
        try:
            outcome = task.result()
        except KilledWorker:
            # Dask also blames the runs that only waited on the lost workers. Those are sent again.
            with self._lock:
                if run.starts >= _MOST_LOST_WORKERS or run.all_starts_before == self._all_starts:
                    self._failure = self._failure or self._workers_keep_ending()
                elif name in self._runs:
                    self._send(name, run)
        except BaseException as error:
            if self._client.status != "running":
                self._failure = self._failure or self._scheduler_lost()
            elif self._take_run(name):
                with suppress(InvalidStateError):  # cancelled meanwhile
                    is_ours = isinstance(error, MachineError)
                    run.future.set_exception(error if is_ours else MachineError(_cluster_failed(error)))
        else:
            if self._take_run(name):
                with suppress(InvalidStateError):
                    run.future.set_result(outcome)

    def _watch(self) -> None:
        """While runs wait, see that workers can come. After a failure, end every run with it."""
        alone_since, notice = time.monotonic(), _FIRST_NOTICE
        while not self._closed.wait(_SECONDS_BETWEEN_LOOKS):
            try:
                if self._failure or not self._runs or self._has_workers():
                    alone_since, notice = time.monotonic(), _FIRST_NOTICE
                elif (waited := time.monotonic() - alone_since) > self._settings.seconds_to_wait:
                    raise MachineError(
                        f"No worker came in {waited:.0f} s. {self._awaited()} To wait longer, raise "
                        "cluster.max_wait. Then run the same command again."
                    )
                elif waited > notice:
                    logger.warning("Waiting for a worker, for %.0f s so far. %s", waited, self._awaited())
                    notice = waited + min(3 * waited, _LONGEST_SILENCE)
            except Exception as error:
                cause = str(error) if isinstance(error, MachineError) else _cluster_failed(error)
                self._failure = self._failure or cause
            if self._failure:
                runs = self._take_runs()
                self._cancel_tasks(runs)
                for run in runs:
                    with suppress(InvalidStateError):
                        run.future.set_exception(MachineError(self._failure))

    def _has_workers(self) -> bool:
        """Whether any worker is connected. A queue's jobs that have ended are replaced on the way."""
        if self._jobs:
            return self._jobs.keep_up(self._bytes_for_a_run, self._closed)
        if self._client.status != "running":
            raise MachineError(self._scheduler_lost())
        try:
            return bool(self._client.nthreads(callback_timeout=_SECONDS_FOR_AN_ANSWER))
        except OSError:
            raise MachineError(self._scheduler_lost()) from None

    def _take_run(self, name: str) -> _Run | None:
        with self._lock:
            return self._runs.pop(name, None)

    def _take_runs(self) -> list[_Run]:
        with self._lock:
            runs, self._runs = list(self._runs.values()), {}
        return runs

    def _cancel_tasks(self, runs: list[_Run]) -> None:
        tasks = [run.task for run in runs if run.task is not None]
        if tasks and self._client.status == "running":
            with suppress(Exception):  # a scheduler that has gone has nothing to cancel
                self._client.cancel(tasks)

    def _awaited(self) -> str:
        if self._jobs:
            return self._jobs.describe()
        address = self._settings.scheduler
        return f"The scheduler at {address} has none. Start one with: dask worker {address} --nthreads 1."

    def _scheduler_lost(self) -> str:
        return (
            f"The scheduler at {self._settings.scheduler or 'this machine'} has gone away or does not "
            "answer. Start it and its workers, then run the same command again."
        )

    def _workers_keep_ending(self) -> str:
        limits = self._jobs.limits() if self._jobs else "Give the workers more of both"
        return (
            f"{_MOST_LOST_WORKERS} workers in turn ended before they could finish one run. It probably "
            f"needs more than their walltime or their memory. {limits}, then run the same command again."
        )


def _cells_of_full_model(base: BaseDeck) -> int:
    """The active cells that a coarse deck stands for, or else all cells of the deck's grid."""
    if base.lumped:
        return len(base.lumped.kh)
    return math.prod(base.deck.record("DIMENS").integer(item) for item in (1, 2, 3))


def _is_not_a_cancellation(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _cluster_failed(error: BaseException) -> str:
    return (
        f"The cluster failed ({type(error).__name__}: {error}). Check that the scheduler is up and that the "
        "workers have this version of the package, then run the same command again."
    )


def _held(base: BaseDeck) -> BaseDeck:
    return base
