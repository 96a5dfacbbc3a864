"""One method on one case from one start, and the real-well NPV that it had reached at each checkpoint."""

import logging
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import psutil
from cases import study_of
from peers import PEERS
from threadpoolctl import threadpool_limits

from opm_wellopt.search.budget import Budget, Spent
from opm_wellopt.search.campaign import Campaign, prepare
from opm_wellopt.search.journal import Journal
from opm_wellopt.search.methods.context import Search, Walk
from opm_wellopt.search.problem import Problem
from opm_wellopt.search.runner import REAL, Runner, Trial
from opm_wellopt.search.shortcuts import quickest_mode
from opm_wellopt.search.workers import LocalWorkers

CHECKPOINTS = (10, 20, 44, 70, 100, 200, 350, 500)
GRADIENT_CHECKPOINTS = (5, 8, 12, 16, 20, 25, 32, 44, 70, 100)


def cpu_seconds() -> float:
    """Of this process, Flow and the adjoint. With one job, it is the wall time on an idle core."""
    own = psutil.Process()
    total = sum(own.cpu_times()[:4])
    for child in own.children():
        with suppress(psutil.Error):
            total += sum(child.cpu_times()[:2]) if "_sweeper" in " ".join(child.cmdline()) else 0.0
    return total


class Timeline(logging.Handler):
    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner, self._began = runner, cpu_seconds()
        self.seconds = [0.0]
        """By the end of each run."""

    def emit(self, record: logging.LogRecord) -> None:
        while len(self.seconds) <= len(self._runner.finished):
            self.seconds.append(cpu_seconds() - self._began)


def contest(case: str, method: str, start: int, runs: int) -> dict[str, object]:
    settings = {"max_runs": runs, "seed": start, "method": "bobyqa" if method in PEERS else method}
    with tempfile.TemporaryDirectory() as folder, closing(LocalWorkers(1)) as workers, threadpool_limits(1):
        problem = Problem.of(study_of(case, start, Path(folder), optimizer=settings))
        search, runner = prepare(problem), Runner(problem, workers, Journal())
        logger, timeline = logging.getLogger("opm_wellopt"), Timeline(runner)
        logger.setLevel(logging.DEBUG)
        logger.addHandler(timeline)
        if method in PEERS:
            _run_peer(method, search, Budget(runner, runs), start)
        else:
            Campaign(search, runner).run()
        logger.removeHandler(timeline)
        trials, order, used = list(runner.trials), runner.journal.order(), len(runner.finished)
        curve, best = [], -np.inf
        for count in [
            n for n in (1, *(GRADIENT_CHECKPOINTS if method == "gradient" else CHECKPOINTS)) if n < used
        ] + [used]:
            done = [t for t in trials if t.npv is not None and all(order[key] <= count for key in t.keys)]
            best = max(best, *(t.score for t in done if t.mode.kind == "real"))
            # Our methods pay for their own final checks. For the rest, the leader is judged for free.
            if (count < used or method in PEERS) and (leader := _leader(done)):
                curve.append(
                    [count, timeline.seconds[count], best := max(best, runner.one(leader.design, REAL).score)]
                )
            else:
                final = max(t.score for t in done if t.mode.kind == "real")
                curve.append([count, timeline.seconds[count], final])
    return {"case": case, "method": method, "start": start, "curve": curve}


def _leader(trials: list[Trial]) -> Trial | None:
    searched = [trial for trial in trials if trial.mode.kind != "real"]
    width = min((trial.mode.width for trial in searched[1:]), default=0.0)
    return max(
        (trial for trial in searched if trial.mode.width == width), key=lambda t: t.score, default=None
    )


def _run_peer(name: str, search: Search, budget: Budget, seed: int) -> None:
    """On real wells, with our variables, repairs and quick settings. Repeated designs cost nothing."""
    (initial,) = budget.evaluate([budget.problem.start], REAL)
    walk, upper = Walk(search, budget, quickest_mode(budget, initial), search.start), search.space.upper
    calls = iter(range(20 * budget.left))

    def loss(x: np.ndarray) -> float:
        if next(calls, None) is None:
            raise Spent
        (value,) = walk.values([np.clip(x, 0, 1) * upper])
        return -max(value, -10 * scale) / scale

    production = initial.outcomes[0].production
    assert production
    scale = budget.problem.prices.oil * production.oil[-1]
    with suppress(Spent):
        PEERS[name](loss, search.start / upper, seed)
