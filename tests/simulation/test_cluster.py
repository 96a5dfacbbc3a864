"""A real Dask scheduler and worker processes, on this machine's loopback address."""

import threading

import pytest
from distributed import Client, LocalCluster
from models import NEW, deck_text, write_study
from psutil import Process

import opm_wellopt

pytestmark = pytest.mark.usefixtures("without_report")


@pytest.fixture
def cluster():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as started:
        yield started


def test_a_cluster_gives_the_local_answer_even_when_a_worker_is_killed(tmp_path, cluster):
    well = NEW | {"shape": "horizontal", "cell": [2, 2, 1], "length": 200.0}
    study = write_study(
        tmp_path,
        [well],
        deck_text(steps="TSTEP\n 2*365 /\n"),
        optimizer={"method": "gradient", "max_runs": 12, "starts": 2},
    )
    local = opm_wellopt.optimize(study, tmp_path / "local")
    workers, killed, done = [Process(nanny.pid) for nanny in cluster.workers.values()], [], threading.Event()

    def kill_a_busy_worker():
        seen = set()
        while not killed and not done.wait(0.02):
            for worker in workers:
                seen |= (children := {child.pid for child in worker.children()})
                if children and len(seen) > 4:
                    worker.kill()
                    return killed.append(worker)
        return None

    threading.Thread(target=kill_a_busy_worker, daemon=True).start()
    remote = opm_wellopt.optimize(
        opm_wellopt.load_study(study, cluster={"scheduler": cluster.scheduler_address}), tmp_path / "remote"
    )
    done.set()
    assert killed
    assert remote.model_dump() == local.model_dump()
    with Client(cluster) as client:
        story = client.run_on_scheduler(
            lambda dask_scheduler: [row[:3] for row in dask_scheduler.transition_log]
        )
    computed = [key for key, _, state in story if str(key).startswith("model-") and state == "processing"]
    assert 1 <= len(computed) <= 2


def test_a_bad_queue_option_is_bad_input(tmp_path):
    study = write_study(
        tmp_path,
        cluster={
            "queue": "slurm",
            "options": {
                "memory": "lots",
                "scheduler_options": {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"},
            },
        },
    )
    with pytest.raises(opm_wellopt.InputError, match="cluster: cannot be reached or started"):
        opm_wellopt.evaluate(study)
