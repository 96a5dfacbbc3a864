"""One method on one case from one start, and the real-well NPV that it had reached at each checkpoint."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from cases import CASES
from peers import PEERS, Loss

from opm_wellopt import load_study
from opm_wellopt.outputs.best_study import best_study
from opm_wellopt.outputs.history import HistoryRow
from opm_wellopt.progress import Progress, watched_by
from opm_wellopt.workflows.benchmarking import Bench, Finished, open_bench

CHECKPOINTS = (1, 10, 20, 44, 70, 100, 200, 350)
RUNS_WITHOUT_END = 10_000
"""A peer's budget. The clock stops it long before."""
Curve = list[list[float]]
"""Rows of runs, CPU seconds and NPV."""


def cpu_seconds() -> float:
    """Of this process, Flow and the adjoint. With one job, it is the wall time on an idle core."""
    own = psutil.Process()
    total = sum(own.cpu_times()[:4])
    for child in own.children():
        with suppress(psutil.Error):
            total += sum(child.cpu_times()[:2]) if "_sweeper" in " ".join(child.cmdline()) else 0.0
    return total


def contest(
    case: str, method: str, seed: int, study_file: Path, seconds: float = np.inf, step: float | None = None
) -> Curve:
    """One search. Ours have the case's runs. A peer has any number, within `seconds` of CPU time.

    Only a peer takes a `step`.
    """
    is_peer = method in PEERS
    settings = {
        "seed": seed,
        "method": "bobyqa" if is_peer else method,
        "max_runs": RUNS_WITHOUT_END if is_peer else CASES[case].runs,
    }
    clock: dict[float, float] = {}

    def note_time(progress: Progress) -> None:
        clock.setdefault(progress.simulated, cpu_seconds())

    def until_time_is_up(loss: Loss) -> Loss:
        def timed(x: np.ndarray) -> float:
            if cpu_seconds() - clock[0] > seconds:
                raise Finished
            return loss(x)

        return timed

    study = load_study(study_file, optimizer=settings)
    with watched_by(note_time), open_bench(study, lumped=CASES[case].is_lumped) as bench:
        clock[0] = cpu_seconds()
        if is_peer:
            bench.run_optimizer(lambda loss, first: PEERS[method](until_time_is_up(loss), first, seed, step))
        else:
            bench.run_method()
        times = [time - clock[0] for time in clock.values()]
        return _curve(bench, times, pays_for_its_answer=not (is_peer or CASES[case].is_lumped))


def write_best_pattern(case: str, seed: int, study_file: Path, pattern_file: Path) -> None:
    """Write the study again, with its wells in the best of the patterns that `auto` would start from."""
    study = load_study(study_file, optimizer={"seed": seed, "max_runs": CASES[case].runs})
    with open_bench(study, lumped=CASES[case].is_lumped) as bench:
        pattern_file.write_text(best_study(bench.problem, bench.best_pattern()))


def _curve(bench: Bench, times: list[float], pays_for_its_answer: bool) -> Curve:
    """`times` has the CPU seconds after no run, one run, and so on."""
    rows, used = [row for row in bench.history() if row.trial.npv is not None], len(times) - 1
    curve, best = [], -np.inf
    for count in [*(n for n in CHECKPOINTS if n < used), used]:
        done = [row for row in rows if row.run <= count]
        answer = max((row.trial.score for row in done if row.kind == "real"), default=-np.inf)
        if count == used and pays_for_its_answer:
            best = answer
        else:  # the leader is judged for free
            best = max(best, answer, bench.real_npv(_leader(done).trial.design))
        curve.append([count, times[count], best])
    return curve


def _leader(rows: list[HistoryRow]) -> HistoryRow:
    """The best of the designs that moved, with the narrowest wells that were tried, or else the start."""
    moved = [row for row in rows if row.kind != "real" and row.trial.design != rows[0].trial.design]
    return min(moved or rows, key=lambda row: (row.trial.width, -row.trial.score))
