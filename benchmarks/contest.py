"""One method on one case from one start, and the real-well NPV that it had reached at each checkpoint."""

import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from cases import study_of
from peers import PEERS

from opm_wellopt.outputs.history import HistoryRow
from opm_wellopt.progress import Progress, watched_by
from opm_wellopt.workflows.benchmarking import open_bench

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


def contest(case: str, method: str, start: int, runs: int) -> dict[str, object]:
    """The curve of one search, as rows of runs, CPU seconds and NPV."""
    settings = {"max_runs": runs, "seed": start, "method": "bobyqa" if method in PEERS else method}
    clock: list[float] = []

    def note_time(progress: Progress) -> None:
        clock.extend([cpu_seconds()] * (progress.finished + 1 - len(clock)))

    with (
        tempfile.TemporaryDirectory() as folder,
        watched_by(note_time),
        open_bench(study_of(case, start, Path(folder), optimizer=settings)) as bench,
    ):
        clock.append(cpu_seconds())
        if method in PEERS:
            bench.run_optimizer(lambda loss, first: PEERS[method](loss, first, start))
        else:
            bench.run_method()
        rows = [row for row in bench.history() if row.trial.npv is not None]
        used = len(clock) - 1
        checkpoints = (1, *(GRADIENT_CHECKPOINTS if method == "gradient" else CHECKPOINTS))
        curve, best = [], -np.inf
        for count in [*(n for n in checkpoints if n < used), used]:
            done = [row for row in rows if row.run <= count]
            reported = max(row.trial.score for row in done if row.kind == "real")
            # Our methods pay for their own final checks. For the rest, the leader is judged for free.
            leader = _leader(done) if count < used or method in PEERS else None
            best = max(best, reported, bench.real_npv(leader.trial.design) if leader else reported)
            curve.append([count, clock[count] - clock[0], best if leader else reported])
    return {"case": case, "method": method, "start": start, "curve": curve}


def _leader(rows: list[HistoryRow]) -> HistoryRow | None:
    """The best of the designs with the narrowest wells. The first that is not real is a check."""
    searched = [row for row in rows if row.kind != "real"]
    width = min((row.trial.width for row in searched[1:]), default=0.0)
    return max(
        (row for row in searched if row.trial.width == width), key=lambda r: r.trial.score, default=None
    )
