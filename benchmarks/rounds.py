"""Count the rounds that a search would take on a cluster whose runs all last equally long."""

import threading
import time
from concurrent.futures import Future, wait

from opm_wellopt.simulation.requests import BaseDeck, Outcome, RunRequest
from opm_wellopt.simulation.workers import Workers

QUIET_SECONDS, IDLE_CPU_SECONDS = 0.5, 0.01


class Lockstep:
    """Workers that wait until the search asks no more, run up to `width`, and answer all at once."""

    def __init__(self, workers: Workers, width: int) -> None:
        self._workers, self._width, self.rounds = workers, width, 0
        self._waiting: list[tuple[BaseDeck, RunRequest, Future[Outcome]]] = []
        self._closed = False
        threading.Thread(target=self._serve, daemon=True).start()

    def submit(self, base: BaseDeck, request: RunRequest) -> "Future[Outcome]":
        self._waiting.append((base, request, answer := Future()))
        return answer

    def close(self) -> None:
        self._closed = True
        self._workers.close()

    def _serve(self) -> None:
        while not self._closed:
            before = time.process_time()
            time.sleep(QUIET_SECONDS)
            if not self._waiting or time.process_time() - before > IDLE_CPU_SECONDS:
                continue
            taken = [self._waiting.pop(0) for _ in range(min(self._width, len(self._waiting)))]
            running = [self._workers.submit(base, request) for base, request, _ in taken]
            wait(running)
            self.rounds += 1
            for (_, _, answer), done in zip(taken, running, strict=True):
                answer.set_result(done.result())
