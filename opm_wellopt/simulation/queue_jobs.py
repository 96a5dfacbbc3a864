"""Keeps a queue system's worker jobs at their number, or says why it cannot."""

import asyncio
import logging
import math
import threading
import time
from collections import Counter
from collections.abc import Coroutine
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import MachineError
from ..study.cluster import Cluster
from .queue_scheduler import QueueScheduler, job_memory, setting
from .queue_status import job_states, never_starts

logger = logging.getLogger("opm_wellopt")

_SECONDS_TO_RESTART = 5.0
"""Dask starts a worker again that dies within a living job. After this long, the job is replaced."""
_SECONDS_UNLISTED = 30.0
"""A queue may be slow to list a new job. After this long, it has ended."""
_SECONDS_BETWEEN_QUESTIONS = 10.0
"""Spares the queue's controller, which all users share."""
_SECONDS_FOR_A_COMMAND = 120.0
_MOST_REFUSALS = 6
"""The most refused submissions in a row, once a queue that took jobs before has none of ours left. Its
controller may be restarting."""
_MOST_FAILED_ROUNDS = 2
"""How often all jobs may end without a worker. Once may be a bad node."""
_LOG_LINES = 8


@dataclass
class _Job:
    """A submitted job."""

    handle: Any
    """The job object of dask-jobqueue."""
    last_seen: float
    """When it last had a worker or, before its first, when the queue last listed it."""
    has_worked: bool = False
    state: str = "submitted"


class QueueJobs:
    """The jobs of one scheduler. Only one thread at a time may use it."""

    def __init__(self, settings: Cluster, scheduler: QueueScheduler) -> None:
        self._settings, self._scheduler = settings, scheduler
        self._wanted = math.ceil(settings.workers / scheduler.job("trial", 0).worker_processes)
        self._jobs: list[_Job] = []
        self._submitted = self._refusals = self._failed_starts = 0
        self._bytes_for_a_run = 0.0
        self._next_question = self._next_submission = 0.0

    def keep_up(self, bytes_for_a_run: float, closed: threading.Event) -> bool:
        """Submit the jobs that are missing, and return whether any worker is connected.

        Raises MachineError if none can come.
        """
        self._bytes_for_a_run = bytes_for_a_run
        workers = self._scheduler.worker_names()
        self._drop_ended(workers)
        self._drop_failed_starts(bool(workers))
        while len(self._jobs) < self._wanted and time.monotonic() >= self._next_submission:
            if closed.is_set():
                break
            self._submit()
        return bool(workers)

    def describe(self) -> str:
        """The states of the jobs, and what may get them started."""
        states = Counter(job.state for job in self._jobs)
        listed = ", ".join(f"{count} {state}" for state, count in states.items()) or "none accepted"
        return (
            f"Jobs in {self._settings.queue}: {listed}. Another queue, or less walltime or memory, under "
            "cluster.options may start them sooner."
        )

    def limits(self) -> str:
        """What a job is given, and where to change that."""
        walltime, memory = (
            setting(self._settings, "walltime"),
            job_memory(self._settings, self._bytes_for_a_run),
        )
        return f'A job has walltime = "{walltime}" and memory = "{memory}". Raise them under cluster.options'

    def close(self) -> None:
        """Cancel all jobs."""
        for job in list(self._jobs):
            self._cancel(job)

    def _drop_ended(self, workers: list[str]) -> None:
        now = time.monotonic()
        for job in list(self._jobs):
            names = workers if job.has_worked else self._scheduler.joined
            if any(name.startswith(job.handle.name) for name in names):
                if not job.has_worked:
                    self._failed_starts = 0
                job.has_worked, job.last_seen, job.state = True, now, "started"
            elif job.has_worked and now - job.last_seen > _SECONDS_TO_RESTART:
                logger.warning(
                    "Worker job %s has ended, perhaps at its walltime of %s. Another is submitted.",
                    job.handle.job_id,
                    setting(self._settings, "walltime"),
                )
                self._cancel(job)

    def _drop_failed_starts(self, has_workers: bool) -> None:
        waiting, now = [job for job in self._jobs if not job.has_worked], time.monotonic()
        if not waiting or now < self._next_question:
            return
        self._next_question = now + _SECONDS_BETWEEN_QUESTIONS
        states = job_states(str(self._settings.queue), [job.handle.job_id for job in waiting])
        for job in waiting:
            if states is None:
                job.state = "of unknown state, since the queue does not answer"
            elif job.handle.job_id in states:
                job.state, job.last_seen = states[job.handle.job_id], now
            elif now - job.last_seen > _SECONDS_UNLISTED:
                self._note_failed_start(job, has_workers)
        if self._jobs and not has_workers and all(never_starts(job.state) for job in self._jobs):
            raise MachineError(
                f"The workers' jobs cannot start: they are {self._jobs[0].state}. Give a queue, account, "
                "walltime and memory that the site allows under cluster.options, then run the same "
                "command again."
            )

    def _note_failed_start(self, job: _Job, has_workers: bool) -> None:
        self._cancel(job)
        self._failed_starts += 1
        ended = f"Worker job {job.handle.job_id} ended without a worker having joined."
        if has_workers or self._failed_starts < _MOST_FAILED_ROUNDS * self._wanted:
            logger.warning("%s Another is submitted.", ended)
            return
        raise MachineError(
            f"{ended} So did the jobs before it. The nodes must have this Python and package, reach "
            f"{self._scheduler.cluster.scheduler_address}, and read the folder with the keys. Set python, "
            "job_script_prologue, interface or shared_temp_directory under cluster.options, then run the "
            f"same command again.{_end_of_log(job.handle)}"
        )

    def _submit(self) -> None:
        handle = self._scheduler.job(f"wellopt-{self._submitted}-job", self._bytes_for_a_run)
        try:
            self._run(handle.start())
        except (OSError, RuntimeError, ValueError) as error:
            said = str(error).rpartition("stderr:\n")[2].strip() or "no reason was given"
            refused = f"A worker job could not be submitted with {handle.submit_command}: {said}"
            self._refusals += 1
            if not self._submitted or (not self._jobs and self._refusals >= _MOST_REFUSALS):
                raise MachineError(
                    f"{refused}\nRun this on a machine that can submit jobs, and check queue, account, "
                    "walltime and memory under cluster.options."
                ) from None
            if self._refusals == 1:
                logger.warning("%s\nIt will be tried again.", refused)
            self._next_submission = time.monotonic() + _SECONDS_BETWEEN_QUESTIONS
        else:
            self._submitted, self._refusals = self._submitted + 1, 0
            self._jobs.append(_Job(handle, time.monotonic()))

    def _cancel(self, job: _Job) -> None:
        self._jobs.remove(job)
        try:
            self._run(job.handle.close())
        except OSError as error:
            logger.warning("Worker job %s could not be cancelled: %s", job.handle.job_id, error)

    def _run(self, command: Coroutine[Any, Any, None]) -> None:
        """Run one of dask-jobqueue's commands. Raises TimeoutError, an OSError, if it hangs."""
        self._scheduler.cluster.sync(asyncio.wait_for, command, _SECONDS_FOR_A_COMMAND)


def _end_of_log(handle: Any) -> str:
    """The last lines that a job wrote, if its log is where the queue systems put it by default."""
    number, folder = handle.job_id, Path(handle.log_directory or ".")
    for pattern in (f"*-{number}.err", f"*-{number}.out", f"*.e{number}", f"{number}.*.ER"):
        for path in folder.glob(pattern):
            with suppress(OSError):
                if lines := path.read_text(errors="replace").splitlines()[-_LOG_LINES:]:
                    return "\n".join([f" {path} ends:", *lines])
    return " The job's log may say more; log_directory says where it goes."
