"""Simulations on a Dask cluster. Workers need the package and Flow, but no folder in common."""

import importlib
import threading
import warnings
from concurrent.futures import Future, InvalidStateError
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ..adjoint import sweep
from ..errors import InputError, SimulationError
from ..flow.process import Children
from ..study import Study
from ..study.cluster import Cluster
from .requests import BaseDeck, Outcome, RunRequest
from .running import simulate
from .workers import LocalWorkers, Workers

_CLUSTERS = {"slurm": "SLURMCluster", "lsf": "LSFCluster", "pbs": "PBSCluster"}


def open_workers(study: Study, jobs: int, scratch: Path | None = None) -> Workers:
    """The study's cluster, or else `jobs` workers on this machine that run under `scratch`."""
    return DaskWorkers(study.cluster, study.path) if study.cluster else LocalWorkers(jobs, scratch)


class DaskWorkers:
    """Workers of a running Dask scheduler, or started as jobs of a queue system."""

    def __init__(self, settings: Cluster, study: Path) -> None:
        self._open = ExitStack()
        try:
            from distributed import Client

            target: Any = settings.scheduler
            if settings.queue:
                kind = getattr(importlib.import_module("dask_jobqueue"), _CLUSTERS[settings.queue])
                target = self._open.enter_context(kind(**{"cores": 1, "memory": "4GB", **settings.options}))
                target.scale(settings.workers)
            self._client = self._open.enter_context(Client(target, set_as_default=False))
        except ImportError:
            raise InputError(
                f'{study}: [cluster] needs Dask. Install it with: pip install ".[cluster]"'
            ) from None
        except (OSError, TypeError, ValueError) as error:
            self._open.close()
            raise InputError(
                f"{study}: cluster: cannot be reached or started ({error}). Check its keys."
            ) from None
        self._base_decks: dict[str, Any] = {}
        self._pending: dict[Any, Future[Outcome]] = {}
        self._closed = False

    def submit(self, base: BaseDeck, request: RunRequest) -> "Future[Outcome]":
        """Start a run. Each base deck travels to the cluster once."""
        if self._closed:
            raise RuntimeError("closed")
        if base.fingerprint not in self._base_decks:
            # As a task and not scattered, so that the scheduler can supply it again when its holders die.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._base_decks[base.fingerprint] = self._client.submit(
                    _held, base, key=f"model-{base.fingerprint}"
                )
        task = self._client.submit(
            simulate_on_worker, self._base_decks[base.fingerprint], request, pure=False
        )
        self._pending[task] = future = Future[Outcome]()
        task.add_done_callback(self._collect)
        return future

    def close(self) -> None:
        """Cancel whatever is running, and leave the cluster."""
        self._closed = True
        pending = dict(self._pending)
        for future in pending.values():
            future.cancel()
        with suppress(OSError):
            self._client.cancel(list(pending))
        self._open.close()

    def _collect(self, task: Any) -> None:
        from distributed import KilledWorker

        future = self._pending.pop(task)
        with suppress(InvalidStateError):  # cancelled meanwhile
            try:
                future.set_result(task.result())
            except KilledWorker:
                future.set_result(Outcome(error="Several workers in turn died while running it."))
            except BaseException as error:
                future.set_exception(_lost(error))


def _lost(error: BaseException) -> Exception:
    return SimulationError(
        f"The cluster failed ({type(error).__name__}: {error}). Check that the scheduler is up and that the "
        "workers have this version of the package, then run the same command again."
    )


def _held(base: BaseDeck) -> BaseDeck:
    return base


def simulate_on_worker(base: BaseDeck, request: RunRequest) -> Outcome:
    """Make one run as a Dask task. Dask cannot interrupt one, so it watches for being cancelled."""
    from distributed import get_worker
    from distributed.worker import thread_state

    children, done, worker, key = Children(), threading.Event(), get_worker(), thread_state.key

    def watch() -> None:
        while not done.wait(0.5):
            if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
                children.stop()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return simulate(base, request, children, sweep)
    finally:
        done.set()
