"""The cores and the memory that this process may use, in a container or a batch job too."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

_CGROUPS, _OWN_GROUPS, _MEMINFO = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup"), Path("/proc/meminfo")
_CORES_OF_A_JOB = (
    *("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"),
    *("LSB_DJOB_NUMPROC", "NCPUS", "PBS_NUM_PPN", "NSLOTS"),  # LSF, PBS Pro, Torque and Grid Engine
)
_MEGABYTE = 2**20
_BYTES_FOR_A_JOB, _BYTES_FOR_A_CELL = 300 * _MEGABYTE, 18_000
"""For a Flow and the adjoint's process, which stays between sweeps. On Drogon they take 0.7 and 0.9 GB."""
_BYTES_FOR_A_RANK, _BYTES_FOR_A_CELL_OF_A_RANK = 150 * _MEGABYTE, 2000
"""An allowance for each further MPI process. The ranks share the equations, but each has the program."""
_BYTES_FOR_A_GRID_CELL, _BYTES_FOR_A_LUMPED_CELL = 500, 400
"""For each active cell of a realization: its corners and rock, and what its coarse model is made from."""
_COPIES_OF_A_DECK = 2
"""A search holds the user's deck and the base deck of the runs."""
MAX_JOBS = 4096


def core_count() -> int:
    """How many cores this process may keep busy."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    granted = next(filter(None, (_number(os.environ.get(name, "")) for name in _CORES_OF_A_JOB)), allowed)
    return max(int(min(allowed, granted, *_cpu_quotas())), 1)


def free_memory() -> float:
    """The bytes that this process and its children may still take. Infinite if nothing says."""
    limits = [*_room_in_cgroups(), _fields(_MEMINFO).get("MemAvailable:", math.inf) * 1024]
    for name, count in (("SLURM_MEM_PER_NODE", 1), ("SLURM_MEM_PER_CPU", core_count())):
        if megabytes := _number(os.environ.get(name, "")):
            limits.append(megabytes * _MEGABYTE * count - _own_memory())
    return max(min(limits), 0.0)


def memory_for_a_job(active_cells: int, ranks: int = 1) -> float:
    """About how many bytes one simulation at a time takes, with its adjoint and all its MPI ranks."""
    further_ranks = (ranks - 1) * (_BYTES_FOR_A_RANK + _BYTES_FOR_A_CELL_OF_A_RANK * active_cells)
    return _BYTES_FOR_A_JOB + _BYTES_FOR_A_CELL * active_cells + further_ranks


def memory_for_a_realization(active_cells: int, deck_bytes: int, lumped: bool) -> float:
    """About how many bytes a search holds for one realization, from its start to its end."""
    for_a_cell = _BYTES_FOR_A_GRID_CELL + (_BYTES_FOR_A_LUMPED_CELL if lumped else 0)
    return for_a_cell * active_cells + _COPIES_OF_A_DECK * deck_bytes


def default_jobs(active_cells: int = 0, ranks: int = 1, threads: int = 1) -> int:
    """How many simulations of a model fit side by side in the cores and the memory. At least one."""
    by_memory = free_memory() / memory_for_a_job(active_cells, ranks)
    return max(int(min(core_count() // (ranks * threads), by_memory)), 1)


def _cpu_quotas() -> Iterator[float]:
    for folder in _cgroup_folders("cpu"):
        words = _text(folder / "cpu.max").split()  # version 2
        words = words or [_text(folder / f"cpu.cfs_{name}_us") for name in ("quota", "period")]
        quota, period = _number(words[0]), _number(words[-1])
        if quota and period:
            yield quota / period


def _room_in_cgroups() -> Iterator[float]:
    for folder in _cgroup_folders("memory"):
        if limit := _number(_text(folder / "memory.max") or _text(folder / "memory.limit_in_bytes")):
            # The group's own count of its use includes cached files, which give way.
            used = _fields(folder / "memory.stat")
            yield limit - used.get("anon", used.get("total_rss", 0.0))


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's control group and all its parents, since a limit may be set on any of them."""
    for line in _text(_OWN_GROUPS).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            group = Path(name.lstrip("/"))
            yield from (_CGROUPS / controllers / part for part in (group, *group.parents))


def _own_memory() -> float:
    return _fields(Path("/proc/self/status")).get("VmRSS:", 0.0) * 1024


def _fields(path: Path) -> dict[str, float]:
    """The numbers of a file with a name and a value on each line."""
    lines = (line.split() for line in _text(path).splitlines())
    return {words[0]: float(words[1]) for words in lines if len(words) > 1 and words[1].isdecimal()}


def _number(text: str) -> int | None:
    """None for "max", -1 and anything else that sets no limit."""
    return int(text) if text.strip().isdecimal() else None


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
