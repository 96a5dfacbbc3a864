"""Multisegment wells, as standard wells whose connections have the pressures that Flow found.

Each segment's pressure drop is its fluid's weight plus a loss. The loss is whatever remains of Flow's drop,
and it grows with the stream as pipe friction does, or as a valve's drop does.
"""

from dataclasses import dataclass

import numpy as np

from ..dual import Dual, at_least, where
from ..properties.fluids import Mixture
from ..reservoir import Reservoir
from ..run import Step
from .completions import Completions
from .inflow import ConnectionRates
from .wellbore import stream

_DEVICES = (-5, -7, -8)  # valves and inflow control devices, in ISEG
_LAMINAR, _TURBULENT = 2000.0, 4000.0  # Reynolds numbers, between which Flow interpolates the friction
_SECONDS_A_DAY = 86400.0
_CENTIPOISE = 1e-3


@dataclass(frozen=True)
class SegmentedWell:
    """How the heads in one multisegment well depend on its rates and its BHP.

    A connection's head is its wellbore pressure less the well's BHP.
    """

    well: int
    connections: np.ndarray
    loss: np.ndarray
    """By connection, the part of its head that is lost to friction and valves, and is not hydrostatic."""
    by_rate: np.ndarray
    """[connection with the head, component, connection with the rate]: the derivative of each head for a
    change in a rate, once all rates and heads have settled."""
    by_bhp: np.ndarray


def segmented_wells(
    reservoir: Reservoir, step: Step, wells: Completions, rates: ConnectionRates
) -> list[SegmentedWell]:
    """All multisegment wells that are open at the end of the step."""
    flowing = np.flatnonzero((wells.segment_set > 0) & (wells.by_well(wells.live) > 0.0)).tolist()
    if not flowing:
        return []
    header = step.after.header
    iseg = step.after["ISEG"].reshape(-1, header[176], header[178])
    rseg = step.after["RSEG"].reshape(-1, header[176], header[179])
    numbers = wells.segment_set[flowing] - 1
    return [
        _linearized(reservoir, wells, rates, w, iseg[n], rseg[n])
        for w, n in zip(flowing, numbers, strict=True)
    ]


def _linearized(
    reservoir: Reservoir,
    wells: Completions,
    rates: ConnectionRates,
    well: int,
    iseg: np.ndarray,
    rseg: np.ndarray,
) -> SegmentedWell:
    used = np.flatnonzero(iseg[:, 3] > 0)
    iseg, rseg = iseg[used], rseg[used]
    connections = np.flatnonzero((wells.well == well) & wells.live)
    own = used.searchsorted(wells.segment[connections] - 1)
    outlet = (iseg[:, 1, None] - 1 == used).astype(float)  # [segment, its outlet]
    unit = np.eye(len(used))
    on_path = np.linalg.inv(unit - outlet)[own]  # [connection, segment]: 1 on its way to the top

    rate, pressure = wells.rate[:, connections], rseg[:, 11]
    region = np.full(len(used), reservoir.pvt_region[wells.cell[connections[0]]])
    mixture, steady = stream(reservoir, rate @ on_path, np.abs(rate).sum(axis=0) @ on_path, pressure, region)
    below_top, device = outlet.any(axis=1), np.isin(iseg[:, 11], _DEVICES)
    density = mixture.density
    weight = density * (reservoir.gravity * rseg[:, 1] * below_top)
    loss = (pressure - outlet @ pressure - weight.value) * (below_top & steady)
    shape = (
        mixture.mass
        * mixture.volume
        * where(device, density * 0.0 + 1.0, _friction(reservoir, mixture, rseg))
    )
    drop = (weight.slope + shape.slope * loss / shape.value) * steady  # for pressure, then for each rate

    # First at given rates: the segments' heads, and from them those of the connections.
    passing = np.einsum("cs,js->scj", drop[1:], on_path).reshape(len(used), -1)
    heads = np.linalg.solve(unit - outlet - np.diag(drop[0]), np.column_stack([passing, drop[0]]))[own]
    offset = (density.slope * steady)[:, own] * reservoir.gravity * (wells.depth[connections] - rseg[own, 7])
    heads[:, :-1] += np.einsum("ci,ji->icj", offset[1:], on_path[:, own]).reshape(len(own), -1)
    # A higher head holds back its own connection, which lowers the heads again.
    shaped = heads[:, :-1].reshape(len(own), len(rate), -1)
    feedback = np.einsum("icj,cj->ij", shaped, rates.by_well[:, 0, connections])
    heads = np.linalg.solve(np.eye(len(own)) - feedback, heads)
    return SegmentedWell(well, connections, on_path @ loss, heads[:, :-1].reshape(shaped.shape), heads[:, -1])


def _friction(reservoir: Reservoir, mixture: Mixture, rseg: np.ndarray) -> Dual:
    """Fanning's friction factor in each segment, by Haaland's formula where the flow is turbulent."""
    units = reservoir.units
    diameter, area = np.maximum(rseg[:, 2], 1e-6), np.maximum(rseg[:, 4], 1e-12)
    to_si = units.kg_per_m3 * units.liquid_m3 / (units.days * _SECONDS_A_DAY * units.metres * _CENTIPOISE)
    reynolds = at_least(mixture.mass / mixture.viscosity * (to_si * diameter / area), 1e-6)
    argument = 6.9 * at_least(reynolds, _TURBULENT) ** -1.0 + (np.abs(rseg[:, 3]) / (3.7 * diameter)) ** (
        10 / 9
    )
    root = argument.chain(-3.6 * np.log10(argument.value), -3.6 / (np.log(10.0) * argument.value))
    turbulent, laminar = (root * root) ** -1.0, 16.0 * reynolds**-1.0
    between = (turbulent - 16.0 / _LAMINAR) * (reynolds - _LAMINAR) / (
        _TURBULENT - _LAMINAR
    ) + 16.0 / _LAMINAR
    return where(reynolds.value < _LAMINAR, laminar, where(reynolds.value < _TURBULENT, between, turbulent))
