"""Stand-ins for Slurm's commands, which run real Dask workers on this machine's loopback address."""

import os
import re
import signal
import socket
import time
from contextlib import closing, suppress
from dataclasses import replace

import dask
import dask_jobqueue  # noqa: F401  Imported under dask.config.set, it would lose its defaults.
import psutil
import pytest
from distributed import LocalCluster
from models import write_study

import opm_wellopt
from opm_wellopt.deck import read_deck
from opm_wellopt.errors import MachineError
from opm_wellopt.flow.simulator import Simulator
from opm_wellopt.simulation import cluster, dask_worker, queue_jobs
from opm_wellopt.simulation.queue_scheduler import cluster_arguments, job_memory
from opm_wellopt.simulation.queue_status import job_states
from opm_wellopt.simulation.requests import BaseDeck, Outcome, RunRequest
from opm_wellopt.study.cluster import Cluster

LOOPBACK = {"scheduler_options": {"host": "127.0.0.1"}, "worker_extra_args": ["--host", "127.0.0.1"]}
ACCEPT = 'cp "$1" script; echo $$ >>accepted; echo "Submitted batch job $$"'
START = 'cp "$1" script; setsid bash script >log 2>&1 </dev/null & echo $! | tee -a started'


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_BETWEEN_LOOKS", 0.05)
    monkeypatch.setattr(cluster, "_FIRST_NOTICE", 0.1)
    for name in ("_SECONDS_TO_RESTART", "_SECONDS_UNLISTED", "_SECONDS_BETWEEN_QUESTIONS"):
        monkeypatch.setattr(queue_jobs, name, 0.1)


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """Writes stand-in commands. The folder's name has a space, which the job's script must survive."""
    folder = tmp_path / "my study"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")

    def write(**scripts):
        for name, text in scripts.items():
            (folder / name).write_text(f"#!/bin/sh\n{text}\n")
            (folder / name).chmod(0o755)
        return folder

    write(scancel='echo "$1" >>cancelled', squeue='echo "$4 RUNNING None"')
    yield write
    for job in numbers(folder / "started"):
        with suppress(ProcessLookupError):
            os.killpg(job, signal.SIGKILL)


@pytest.fixture
def base(tmp_path):
    write_study(tmp_path)
    return BaseDeck(read_deck(tmp_path / "CASE.DATA"), {}, Simulator(), 0.0)


@pytest.fixture
def scheduler():
    """Its one worker is a thread of this process."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, silence_logs=50, **options) as own:
        yield own


def numbers(path):
    return [int(word) for word in path.read_text().split()] if path.exists() else []


def queued(active_cells=None, max_wait=60, **options):
    settings = Cluster(queue="slurm", workers=1, max_wait=max_wait, options=LOOPBACK | options)
    return closing(cluster.DaskWorkers(settings, "study.toml", active_cells))


def joined(scheduler, **settings):
    return closing(cluster.DaskWorkers(Cluster(scheduler=scheduler.scheduler_address, **settings), "s.toml"))


def failure(workers, base):
    error = workers.submit(base, RunRequest(())).exception(90)
    assert isinstance(error, MachineError)
    return str(error)


def listening(processes):
    sockets = [found for process in processes for found in process.net_connections()]
    return {found.laddr for found in sockets if found.status == psutil.CONN_LISTEN}


def test_a_job_that_ends_is_replaced_and_all_is_private(commands, base, caplog):
    folder, before = commands(sbatch=START), listening([psutil.Process()])
    with queued(nanny=False) as workers:
        first = workers.submit(base, RunRequest(())).result(90)
        (job,) = numbers(folder / "started")

        # One port each for the scheduler and the worker, so none for HTTP, and no answer without the keys.
        family = [psutil.Process(), psutil.Process(job), *psutil.Process(job).children(recursive=True)]
        ports = listening(family) - before
        assert [port.ip for port in ports] == ["127.0.0.1"] * 2
        for port in ports:
            with socket.create_connection(port, 10) as plain, suppress(ConnectionResetError):
                plain.sendall(b"GET /health HTTP/1.0\r\n\r\n")
                assert plain.recv(100)[:1] in (b"", b"\x15")  # nothing, or a TLS alert
        (keys,) = folder.glob(".wellopt-keys-*")
        assert [path.stat().st_mode & 0o777 for path in (keys, *keys.iterdir())] == [0o700, 0o600, 0o600]

        os.killpg(job, signal.SIGTERM)
        second = workers.submit(base, RunRequest(())).result(90)
    assert first.production.oil[-1] == second.production.oil[-1] > 0
    assert f"Worker job {job} has ended, perhaps at its walltime of 00:30:00" in caplog.text
    assert numbers(folder / "cancelled") == numbers(folder / "started")
    assert not keys.exists()


def test_a_run_longer_than_the_walltime_ends_in_an_error(commands, base, monkeypatch):
    monkeypatch.setattr(cluster, "_MOST_LOST_WORKERS", 1)
    end_job = 'kill -KILL -$(tail -n 1 "$(dirname "$0")/started"); sleep 60'
    folder = commands(sbatch=START, flow=f'case "$*" in *CASE.DATA*) {end_job};; esac')
    endless = replace(base, simulator=Simulator((str(folder / "flow"),)))
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), queued(nanny=False) as workers:
        assert 'walltime = "00:30:00" and memory = "1GiB". Raise them' in failure(workers, endless)


def test_a_run_that_is_begun_again_and_again_is_stopped(scheduler, base, monkeypatch):
    from distributed import Reschedule

    def retire(*arguments):
        time.sleep(0.05)
        raise Reschedule  # as for a worker that retires, Dask counts no failure

    monkeypatch.setattr(dask_worker, "simulate", retire)
    with joined(scheduler) as workers:
        assert "more than their walltime" in failure(workers, base)


def test_a_refused_submission_stops_with_the_queues_words(commands, tmp_path):
    commands(sbatch="echo 'sbatch: error: invalid partition specified: fast' >&2; exit 1")
    study = write_study(tmp_path, cluster={"queue": "slurm", "options": LOOPBACK})
    with pytest.raises(MachineError, match=r"(?s)invalid partition specified: fast.*cluster\.options"):
        opm_wellopt.evaluate(study)


def test_jobs_that_die_at_once_stop_with_their_log(commands, base):
    folder = commands(
        sbatch=f"echo 'No module named distributed' >slurm-$$.out; {ACCEPT}",
        squeue="echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1",
    )
    with queued() as workers:
        assert re.search("(?s)without a worker.*No module named distributed", failure(workers, base))
    assert len(numbers(folder / "accepted")) == 2


def test_pending_jobs_are_announced_and_not_awaited_for_ever(commands, base, caplog):
    folder = commands(sbatch=ACCEPT, squeue='echo "$4 PENDING Priority"')
    with queued(max_wait=1.5) as workers:
        assert "cluster.max_wait" in failure(workers, base)
    assert re.search(r"Waiting for a worker.*1 PENDING \(Priority\)", caplog.text)
    assert numbers(folder / "cancelled") == numbers(folder / "accepted") != []


@pytest.mark.parametrize(
    ("site", "options", "expected"),
    [
        # 1.5 * (300 MiB + 18 kB * 200,000 cells) + 500 MiB is 5.96 GiB.
        ({}, {}, ["--mem=6G", "--cpus-per-task=1", "-t 00:30:00"]),
        ({"cores": 2}, {}, ["--mem=12G", "--cpus-per-task=2"]),
        (
            {"cores": 4, "memory": "20GiB", "walltime": "09:00:00", "queue": "long"},
            {"cores": 2, "queue": "short"},
            ["--mem=20G", "--cpus-per-task=2", "-t 09:00:00", "-p short"],
        ),
    ],
)
def test_what_a_job_asks_for_and_a_queue_that_never_gives_it(commands, base, site, options, expected):
    folder = commands(sbatch=ACCEPT, squeue='echo "$4 PENDING PartitionTimeLimit"')
    site = {f"jobqueue.slurm.{key}": value for key, value in site.items()}
    with dask.config.set(site), queued(200_000, **options) as workers:
        assert "cannot start: they are PENDING (PartitionTimeLimit)" in failure(workers, base)
    assert {f"#SBATCH {line}" for line in expected} <= set((folder / "script").read_text().splitlines())


def test_the_defaults_have_tls_and_no_dashboard_and_keep_the_sites_settings():
    site = {"scheduler-options": {"interface": "ib0", "port": 9000}, "worker-extra-args": ["--lifetime=1h"]}
    with dask.config.set({f"jobqueue.pbs.{key}": value for key, value in site.items()}):
        default = cluster_arguments(Cluster(queue="pbs"))
        own = cluster_arguments(Cluster(queue="pbs", options={"interface": "eth1", "security": False}))
    assert default["security"] is True
    off = {"dashboard": False, "dashboard_address": "127.0.0.1:0", "port": 9000}
    assert default["scheduler_options"] == off | {"interface": "ib0", "protocol": "tls"}
    assert {"--no-dashboard", "--lifetime=1h"} <= set(default["worker_extra_args"])
    assert (own["security"], own["interface"], own["scheduler_options"]) == (None, "eth1", off)
    assert job_memory(Cluster(queue="lsf", options={"memory": "3GB"}), 10**7) == "3GB"


def test_the_listings_of_pbs_and_lsf_are_read(commands):
    commands(
        qstat="echo 'Job id Name User Time S Queue'; echo '7.a w me 0 Q all'; echo '8.a w me 0 C all'",
        bjobs="echo 'JOBID USER STAT QUEUE'; echo '7 me PEND all'; echo '8 me EXIT all'",
        squeue="echo 'Unable to contact slurm controller' >&2; exit 1",
    )
    states = [job_states(system, ["7", "8"]) for system in ("pbs", "lsf", "slurm")]
    assert states == [{"7": "Q"}, {"7": "PEND"}, None]


def test_a_scheduler_without_workers_is_not_awaited_in_silence(scheduler, base, caplog):
    scheduler.scale(0)
    while scheduler.scheduler.workers:
        time.sleep(0.02)
    with joined(scheduler, max_wait=0.5) as workers:
        assert f"dask worker {scheduler.scheduler_address}" in failure(workers, base)
    assert "Waiting for a worker" in caplog.text


def test_a_scheduler_that_goes_away_is_named(scheduler, base):
    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}), joined(scheduler) as workers:
        scheduler.close()
        assert re.search("has gone away|scheduler is up", failure(workers, base))


def test_a_machine_error_on_a_worker_comes_back_unchanged(scheduler, base, monkeypatch):
    def full_disk(*arguments):
        raise MachineError("The disk is full.")

    with joined(scheduler) as workers:
        monkeypatch.setattr(dask_worker, "simulate", full_disk)
        assert failure(workers, base) == "The disk is full."
        monkeypatch.setattr(dask_worker, "simulate", lambda *arguments: Outcome(seconds=7.0))
        assert workers.submit(base, RunRequest(())).result(60).seconds == 7.0


@pytest.mark.parametrize("behind_a_launcher", [False, True])
def test_a_worker_with_another_flow_runs_nothing(scheduler, base, commands, monkeypatch, behind_a_launcher):
    flow = commands(flow="echo flow 2025.04") / "flow"
    command = ("env", "flow") if behind_a_launcher else (str(flow),)
    base, ran = replace(base, simulator=Simulator(command)), []
    check = dask_worker._check_flow

    def on_another_machine(*arguments):
        commands(flow="echo flow 2022.10 from elsewhere")
        check(*arguments)

    monkeypatch.setattr(dask_worker, "_check_flow", on_another_machine)
    monkeypatch.setattr(dask_worker, "simulate", lambda *arguments: ran.append(arguments))
    with joined(scheduler) as workers:
        assert re.search("not have the same Flow.*Install the same files", failure(workers, base))
    assert not ran
