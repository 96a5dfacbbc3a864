"""What the package itself costs beside the simulations. Run it on an idle machine.

python benchmarks/throughput.py [jobs] [overhead] [cluster]
"""

import sys
import tempfile
import time
from concurrent.futures import Future
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from unittest import mock

from cases import ROOT, SHARED, punq_forecast

import opm_wellopt
from opm_wellopt.search.campaign import Campaign, prepare
from opm_wellopt.search.cluster import DaskWorkers
from opm_wellopt.search.journal import Journal
from opm_wellopt.search.problem import Problem
from opm_wellopt.search.runner import Runner
from opm_wellopt.search.simulation import Case, Job, Outcome
from opm_wellopt.search.workers import LocalWorkers, Workers


def timed(problem: Problem, workers: Workers, folder: Path) -> tuple[float, Runner]:
    """The search alone, with its journal on disk."""
    with closing(workers), closing(Journal(Path(tempfile.mkdtemp(dir=folder)) / "runs.sqlite")) as journal:
        runner, began = Runner(problem, workers, journal), time.perf_counter()
        Campaign(prepare(problem), runner).run()
        return time.perf_counter() - began, runner


def jobs(folder: Path) -> None:
    for runs in (64, 200):
        settings = {"method": "ga", "max_runs": runs}
        study = opm_wellopt.load_study(ROOT / "decks/four-wells/study.toml", optimizer=settings)
        # Single pairs scatter widely on a shared machine.
        pairs = [[timed(Problem.of(study), LocalWorkers(n), folder)[0] for n in (1, 2)] for _ in range(5)]
        low, _, median, _, high = sorted(one / two for one, two in pairs)
        print(f"GA throughput with two jobs against one, {runs} runs: {median:.2f} ({low:.2f} to {high:.2f})")


def overhead(folder: Path) -> None:
    settings = {"deck": SHARED / "punqs3/PUNQS3.DATA", "optimizer": {"method": "gradient", "max_runs": 10}}
    seconds, runner = timed(
        Problem.of(opm_wellopt.load_study(punq_forecast(folder), **settings)), LocalWorkers(1), folder
    )
    outcomes = {trial.keys: trial.outcomes[0] for trial in runner.trials}.values()
    inside = sum(outcome.seconds + outcome.sweep_seconds for outcome in outcomes)
    print(f"Time outside Flow and the adjoint, on PUNQ-S3 with one job: {1 - inside / seconds:.1%}")


class StandIns(DaskWorkers):
    """Real Dask traffic, with tasks that return at once what one real run returned."""

    outcome: Outcome

    def submit(self, case: Case, job: Job) -> "Future[Outcome]":
        outcome = self.outcome
        with mock.patch("opm_wellopt.search.cluster.simulate_on_worker", lambda case, job: outcome):
            return super().submit(case, job)


def cluster(folder: Path) -> None:
    from distributed import LocalCluster

    path, runs = ROOT / "decks/four-wells/study.toml", 1000
    with closing(LocalWorkers(1)) as workers:
        problem = Problem.of(opm_wellopt.load_study(path))
        StandIns.outcome = replace(
            Runner(problem, workers, Journal()).one(problem.start).outcomes[0], files={}
        )
    with LocalCluster(
        n_workers=1, threads_per_worker=50, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as local:
        settings = {"method": "ga", "max_runs": runs, "ga": {"population": runs}}
        study = opm_wellopt.load_study(
            path, optimizer=settings, cluster={"scheduler": local.scheduler_address}
        )
        assert study.cluster
        seconds, runner = timed(Problem.of(study), StandIns(study.cluster, path), folder)
    print(
        "One-minute simulations that the coordinator could keep going: "
        f"{60 * runner.simulated / seconds:,.0f}"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for part in (jobs, overhead, cluster):
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(name))
