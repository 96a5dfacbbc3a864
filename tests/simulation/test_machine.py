"""The default number of jobs, on made-up machines."""

import pytest

from opm_wellopt.simulation import machine

GB = 10**9
DROGON = 71_085


@pytest.fixture
def make(tmp_path, monkeypatch):
    """A machine with 64 cores and 100 GB free, and then these files."""
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr("os.environ", {})
    for name, file in (("_CGROUPS", ""), ("_OWN_GROUPS", "own"), ("_MEMINFO", "meminfo")):
        monkeypatch.setattr(machine, name, tmp_path / file)

    def make(files):
        for name, text in {"meminfo": f"MemAvailable: {100 * GB // 1024} kB", **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return make


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 64),
        ({"own": "0::/", "cpu.max": "max 100000"}, 64),
        ({"own": "0::/", "cpu.max": "250000 100000"}, 2),
        ({"own": "0::/", "cpu.max": "50000 100000"}, 1),
        ({"own": "0::/pod/box", "pod/cpu.max": "400000 100000", "pod/box/cpu.max": "max 100000"}, 4),
        (
            {
                "own": "3:cpu,cpuacct:/hidden",
                "cpu,cpuacct/cpu.cfs_quota_us": 3000,
                "cpu,cpuacct/cpu.cfs_period_us": 1000,
            },
            3,
        ),
        ({"own": "3:cpu:/", "cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 1000}, 64),
    ],
)
def test_a_containers_share_of_the_cores(make, files, cores):
    make(files)
    assert machine.default_jobs() == cores


@pytest.mark.parametrize(
    "files",
    [
        {"own": "0::/job", "job/memory.max": 8 * GB, "job/memory.stat": f"anon {GB}\nfile {6 * GB}"},
        {
            "own": "4:memory:/",
            "memory/memory.limit_in_bytes": 8 * GB,
            "memory/memory.stat": f"total_rss {GB}",
        },
        {"meminfo": f"MemAvailable: {7 * GB // 1024} kB"},
    ],
)
def test_seven_gigabytes_hold_four_runs_of_a_field(make, files):
    make(files)
    assert machine.free_memory() == pytest.approx(7 * GB)
    assert (machine.default_jobs(DROGON), machine.default_jobs(100 * DROGON)) == (4, 1)


def test_a_batch_jobs_grant(make, monkeypatch):
    make({})
    monkeypatch.setattr("os.environ", {"SLURM_CPUS_PER_TASK": "8", "SLURM_CPUS_ON_NODE": "16"})
    assert machine.default_jobs(DROGON) == 8
    monkeypatch.setattr("os.environ", {"LSB_DJOB_NUMPROC": "6", "SLURM_MEM_PER_NODE": "1000"})
    assert (machine.core_count(), machine.default_jobs(DROGON)) == (6, 1)
