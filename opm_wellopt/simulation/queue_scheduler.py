"""The Dask scheduler that we start for a queue system, and the jobs that can join it.

Each setting comes from the study's options, else from the site's jobqueue.yaml, else from here.
"""

import importlib
import logging
import math
import os
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..study.cluster import Cluster
from . import dask_worker

logger = logging.getLogger("opm_wellopt")

_CLUSTERS = {"slurm": "SLURMCluster", "lsf": "LSFCluster", "pbs": "PBSCluster"}
_LOOPBACK = "127.0.0.1:0"
"""Dask always opens an HTTP port. It is opened here, and closed at once."""
_MEMORY_MARGIN = 1.5
"""A queue kills a job that passes its memory, and the estimate is only typical."""
_BYTES_FOR_DASK = 500 * 2**20
"""For a worker's own processes and the decks that it holds."""


@dataclass(frozen=True)
class QueueScheduler:
    """A running scheduler."""

    settings: Cluster
    cluster: Any
    """The cluster object of dask-jobqueue, which has no jobs of its own."""
    joined: list[str]
    """The names of the workers that have ever been connected, however briefly."""

    def job(self, name: str, bytes_for_a_run: float) -> Any:
        """A job of dask-jobqueue's for this scheduler, not yet submitted."""
        scheduler, options = self.cluster.scheduler, dict(self.cluster.new_spec["options"])
        options["memory"] = job_memory(self.settings, bytes_for_a_run)
        if security := options.pop("security"):
            # dask-jobqueue would write these paths into the job's script without quotes.
            files = security.get_tls_config_for_role("worker")
            options["worker_extra_args"] = options["worker_extra_args"] + [
                f"--tls-{part.replace('_', '-')}={shlex.quote(files[part])}"
                for part in ("ca_file", "cert", "key")
                if files[part]
            ]
        return self.cluster.job_cls(scheduler.contact_address or scheduler.address, name=name, **options)

    def worker_names(self) -> list[str]:
        """The names of the workers that are connected."""

        async def names() -> list[str]:
            return [str(worker.name) for worker in self.cluster.scheduler.workers.values()]

        return self.cluster.sync(names)


@contextmanager
def queue_scheduler(settings: Cluster) -> Iterator[QueueScheduler]:
    """Run a scheduler for the length of the block. Its key files are removed afterwards."""
    kind = getattr(importlib.import_module("dask_jobqueue"), _CLUSTERS[str(settings.queue)])
    with ExitStack() as opened:
        arguments = cluster_arguments(settings)
        if arguments["security"] is True:
            arguments["security"] = opened.enter_context(_credentials(settings))
        elif not arguments["security"]:
            logger.warning("The cluster's options turn TLS off: whoever can reach it can run code as you.")
        cluster = opened.enter_context(kind(**arguments))

        async def close_http_port() -> None:
            cluster.scheduler.http_server.stop()

        if not arguments["scheduler_options"]["dashboard"]:
            cluster.sync(close_http_port)
        yield QueueScheduler(settings, cluster, _joining_workers(cluster.scheduler))


def _joining_workers(scheduler: Any) -> list[str]:
    """A list that gains the name of each worker as it connects."""
    from distributed import SchedulerPlugin

    names: list[str] = []

    class Register(SchedulerPlugin):
        def add_worker(self, scheduler: Any, worker: str) -> None:
            names.append(str(scheduler.workers[worker].name))

    scheduler.add_plugin(Register())
    return names


def cluster_arguments(settings: Cluster) -> dict[str, Any]:
    """The arguments for dask-jobqueue's cluster, which itself reads the site's value of any other."""
    if settings.options.get("n_workers"):
        logger.warning("cluster.options.n_workers is not used. cluster.workers says how many there are.")
    own = settings.options.get("scheduler_options", {})
    site = _site_setting(settings, "scheduler_options") or {}
    if {"host", "interface"} & {*own, *settings.options}:  # the two exclude each other
        site = {key: value for key, value in site.items() if key not in ("host", "interface")}
    scheduler = {"dashboard": False, "dashboard_address": _LOOPBACK, **site, **own}
    protocol = own.get("protocol") or settings.options.get("protocol") or site.get("protocol") or "tls"
    is_secure = settings.options.get("security", str(protocol).startswith("tls"))
    if is_secure or "protocol" in settings.options:
        scheduler["protocol"] = protocol
    extra = setting(settings, "worker_extra_args") or setting(settings, "extra") or []
    if not isinstance(extra, list):
        raise ValueError("worker_extra_args must be a list of words")
    no_http = ["--no-dashboard", "--dashboard-address", _LOOPBACK, "--preload", dask_worker.__name__]
    return {
        **settings.options,
        "n_workers": 0,
        "cores": _cores(settings),
        "memory": job_memory(settings, 0),
        "security": True if is_secure else None,
        "scheduler_options": scheduler,
        "worker_extra_args": [*no_http, *extra],
    }


def job_memory(settings: Cluster, bytes_for_a_run: float) -> Any:
    """The memory of a job, as text such as "4GB". By default, enough for a simulation on each core."""
    needed = _cores(settings) * (_MEMORY_MARGIN * bytes_for_a_run + _BYTES_FOR_DASK)
    return setting(settings, "memory") or f"{math.ceil(needed / 2**30)}GiB"


def setting(settings: Cluster, key: str) -> Any:
    """The study's value of one of dask-jobqueue's arguments, else the site's, else None."""
    return settings.options[key] if key in settings.options else _site_setting(settings, key)


def _site_setting(settings: Cluster, key: str) -> Any:
    import dask
    import dask_jobqueue  # noqa: F401  (loads its defaults)

    section = settings.options.get("config_name", settings.queue)
    return dask.config.get(f"jobqueue.{section}.{key.replace('_', '-')}", None)


def _cores(settings: Cluster) -> int:
    cores = setting(settings, "cores")
    if cores is not None and (not isinstance(cores, int) or cores < 1):
        raise ValueError("cores must be a whole number of at least 1")
    return cores or setting(settings, "processes") or 1


@contextmanager
def _credentials(settings: Cluster) -> Iterator[Any]:
    """The site's TLS credentials if Dask has any, else temporary ones in files that only the user can read.

    dask-jobqueue's own files would stay until the garbage collector finds them.
    """
    from distributed import Security

    if Security().get_tls_config_for_role("worker")["ca_file"]:
        yield Security(require_encryption=True)
        return
    shared = Path(os.path.expandvars(setting(settings, "shared_temp_directory") or ".")).expanduser()
    try:
        folder = tempfile.TemporaryDirectory(prefix=".wellopt-keys-", dir=shared.absolute())
    except OSError as error:
        raise OSError(
            f"the workers' keys cannot be written in {shared.absolute()}: {error.strerror}. Set "
            "shared_temp_directory to a folder that the jobs can read"
        ) from None
    with folder:
        temporary = Security.temporary()
        cert, key = Path(folder.name, "cert.pem"), Path(folder.name, "key.pem")
        for path, text in ((cert, temporary.tls_worker_cert), (key, temporary.tls_worker_key)):
            path.touch(mode=0o600)
            path.write_text(text)
        roles = ("client", "scheduler", "worker")
        yield Security(
            require_encryption=True,
            tls_ca_file=str(cert),
            **{f"tls_{role}_cert": str(cert) for role in roles},
            **{f"tls_{role}_key": str(key) for role in roles},
        )
