"""Two-point fluxes between cells, with gravity, threshold pressures and upstream mobilities."""

from dataclasses import dataclass

import numpy as np

from .cells import Cells
from .properties.pvt import GAS, OIL
from .reservoir import Reservoir


@dataclass(frozen=True)
class Fluxes:
    """The flow through every face."""

    rate: np.ndarray
    """[component, face]: surface rate from the face's first cell to its second."""
    by_first: np.ndarray
    """[component, unknown, face]: its derivatives for the first cell's unknowns."""
    by_second: np.ndarray


def evaluate_fluxes(reservoir: Reservoir, cells: Cells, report: int) -> Fluxes:
    """The fluxes at the end of the step to that report.

    Each phase flows down its own potential, at the mean density of the two cells.
    """
    faces, fluids = reservoir.faces, reservoir.fluids
    first, second = faces.first, faces.second
    count = len(reservoir.phases)
    rate = np.zeros((count, len(first)))
    by_first, by_second = np.zeros((2, count, len(cells.pressure.slope), len(first)))
    lift = 0.5 * reservoir.gravity * (reservoir.depth[first] - reservoir.depth[second])
    uncompacted = faces.transmissibility(report)
    for phase, (pressure, density) in enumerate(zip(cells.phase_pressure, cells.density, strict=True)):
        drop = (
            pressure.value[first]
            - pressure.value[second]
            - lift * (density.value[first] + density.value[second])
        )
        drop_by_first = pressure.slope.take(first, axis=1) - lift * density.slope.take(first, axis=1)
        rise_by_second = pressure.slope.take(second, axis=1) + lift * density.slope.take(second, axis=1)
        forward = drop > 0.0
        upstream = np.where(forward, first, second)
        transmissibility = uncompacted
        if faces.threshold is not None:
            transmissibility = transmissibility * (np.abs(drop) >= faces.threshold)
            drop = drop - np.copysign(faces.threshold, drop)
        drive = transmissibility * drop
        forward_drive = drive * forward
        backward_drive = drive - forward_drive
        own = cells.mobility[phase]
        carried = {phase: own}
        if fluids.live_oil and reservoir.phases[phase] == OIL:
            carried[phase + 1] = cells.rs * own
        elif fluids.wet_gas and reservoir.phases[phase] == GAS:
            carried[phase - 1] = cells.rv * own
        for component, mobility in carried.items():
            conductance = transmissibility * mobility.value[upstream]
            slope = mobility.slope.take(upstream, axis=1)
            rate[component] += conductance * drop
            by_first[component] += conductance * drop_by_first
            by_first[component] += forward_drive * slope
            slope *= backward_drive
            slope -= conductance * rise_by_second
            by_second[component] += slope
    if cells.compaction:  # a face has the mean multiplier of its two cells
        half = cells.compaction * 0.5
        multiplier = half.value[first] + half.value[second]
        by_first = by_first * multiplier + rate[:, None] * half.slope.take(first, axis=1)
        by_second = by_second * multiplier + rate[:, None] * half.slope.take(second, axis=1)
        rate *= multiplier
    return Fluxes(rate, by_first, by_second)
