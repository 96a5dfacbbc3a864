"""What runs in a Dask worker's process."""

import socket
import threading
from typing import Any

from ..adjoint import sweep
from ..errors import InputError, MachineError
from ..flow.identity import Identity
from ..flow.process import Children
from ..flow.simulator import Simulator
from .requests import BaseDeck, Outcome, RunRequest
from .running import simulate

FlowMarks = tuple[str, Identity]
"""A simulator's fingerprint, and the Flow behind its launcher, on one machine."""

_checked_flows: set[FlowMarks] = set()
"""The coordinators' Flow installations that this worker has been found to match."""


def flow_marks(simulator: Simulator) -> FlowMarks:
    """What tells this machine's Flow from another's."""
    return simulator.fingerprint(), simulator.identity()


def dask_setup(worker: Any) -> None:
    """Close the HTTP port that Dask opens for every worker. Dask calls this for `--preload`."""
    worker.http_server.stop()


def simulate_on_worker(
    base: BaseDeck, request: RunRequest, flow: FlowMarks, topic: str, name: str
) -> Outcome:
    """Make one run as a Dask task. Dask cannot interrupt one, so it watches for being cancelled.

    `flow` is that of the coordinator, which hears under `topic` that run `name` began.
    """
    from distributed import get_worker
    from distributed.worker import thread_state

    children, done, worker, key = Children(), threading.Event(), get_worker(), thread_state.key
    worker.log_event(topic, name)
    _check_flow(base.simulator, flow)

    def watch() -> None:
        while not done.wait(0.5):
            if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
                children.stop()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return simulate(base, request, children, sweep)
    finally:
        done.set()


def _check_flow(simulator: Simulator, expected: FlowMarks) -> None:
    """Raise MachineError unless this machine has the coordinator's Flow."""
    if expected in _checked_flows:
        return
    try:
        fingerprint, identity = flow_marks(simulator)
        is_same = fingerprint == expected[0] and identity.matches(expected[1])
    except (OSError, InputError):
        is_same = False
    if not is_same:
        remedy = (
            f"Install the same files there for `{' '.join(simulator.command)}`, at the same paths"
            if simulator.command
            else "Install the same version of opm-simulators there"
        )
        raise MachineError(
            f"The worker on {socket.gethostname()} does not have the same Flow as this machine, so its "
            f"results could differ. {remedy}, then run the same command again."
        )
    _checked_flows.add(expected)
