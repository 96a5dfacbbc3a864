"""What the package itself costs beside the simulations. Run it on an idle machine.

python benchmarks/throughput.py [jobs] [overhead] [cluster]
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

from cases import ROOT, SHARED, punq_forecast

from opm_wellopt import Study, load_study
from opm_wellopt.outputs.history import HistoryRow
from opm_wellopt.workflows.benchmarking import open_bench

FOUR_WELLS = ROOT / "decks/four-wells/study.toml"


def timed(study: Study, workers: int, folder: Path) -> tuple[float, list[HistoryRow]]:
    """The seconds of the search alone, with its journal on disk, and its history."""
    with open_bench(study, workers, Path(tempfile.mkdtemp(dir=folder)) / "runs.sqlite") as bench:
        began = time.perf_counter()
        bench.run_method()
        return time.perf_counter() - began, bench.history()


def jobs(folder: Path) -> None:
    for runs in (64, 200):
        study = load_study(FOUR_WELLS, optimizer={"method": "ga", "max_runs": runs})
        # Single pairs scatter widely on a shared machine.
        pairs = [[timed(study, n, folder)[0] for n in (1, 2)] for _ in range(5)]
        low, _, median, _, high = sorted(one / two for one, two in pairs)
        print(f"GA throughput with two jobs against one, {runs} runs: {median:.2f} ({low:.2f} to {high:.2f})")


def overhead(folder: Path) -> None:
    settings = {"deck": SHARED / "punqs3/PUNQS3.DATA", "optimizer": {"method": "gradient", "max_runs": 10}}
    seconds, rows = timed(load_study(punq_forecast(folder), **settings), 1, folder)
    inside = sum(outcome.seconds + outcome.sweep_seconds for row in rows for outcome in row.trial.outcomes)
    print(f"Time outside Flow and the adjoint, on PUNQ-S3 with one job: {1 - inside / seconds:.1%}")


def cluster(folder: Path) -> None:
    """Real Dask traffic, with tasks that return at once what one real run returned."""
    from distributed import LocalCluster

    _, (first,) = timed(load_study(FOUR_WELLS, optimizer={"max_runs": 1}), 1, folder)
    outcome, runs = replace(first.trial.outcomes[0], files={}), 1000
    with (
        LocalCluster(
            n_workers=1, threads_per_worker=50, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as local,
        mock.patch("opm_wellopt.simulation.cluster.simulate_on_worker", lambda *arguments: outcome),
    ):
        settings = {"method": "ga", "max_runs": runs, "ga": {"population": runs}}
        study = load_study(FOUR_WELLS, optimizer=settings, cluster={"scheduler": local.scheduler_address})
        seconds, rows = timed(study, 1, folder)
    print(f"One-minute simulations that the coordinator could keep going: {60 * len(rows) / seconds:,.0f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for part in (jobs, overhead, cluster):
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(name))
