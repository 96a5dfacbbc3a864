"""Two-point fluxes between cells, with gravity and upstream mobilities."""

from dataclasses import dataclass

import numpy as np

from .cells import Cells
from .reservoir import Reservoir


@dataclass(frozen=True)
class Fluxes:
    rate: np.ndarray
    """[component, face]: surface rate from the face's first cell to its second."""
    by_first: np.ndarray
    """[component, unknown, face]: its derivatives for the first cell's unknowns."""
    by_second: np.ndarray


def evaluate_fluxes(reservoir: Reservoir, cells: Cells) -> Fluxes:
    """Each phase flows down its own potential, at the mean density of the two cells."""
    first, second, transmissibility = reservoir.first, reservoir.second, reservoir.transmissibility
    count = len(reservoir.phases)
    rate = np.zeros((count, len(first)))
    by_first, by_second = np.zeros((2, count, len(cells.pressure.slope), len(first)))
    lift = 0.5 * reservoir.gravity * (reservoir.depth[first] - reservoir.depth[second])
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
        drive = transmissibility * drop
        forward_drive = drive * forward
        backward_drive = drive - forward_drive
        carried = {phase: cells.mobility[phase]}
        if reservoir.live_oil and phase == count - 2:
            carried[count - 1] = cells.rs * cells.mobility[phase]
        for component, mobility in carried.items():
            conductance = transmissibility * mobility.value[upstream]
            slope = mobility.slope.take(upstream, axis=1)
            rate[component] += conductance * drop
            by_first[component] += conductance * drop_by_first + forward_drive * slope
            by_second[component] += backward_drive * slope - conductance * rise_by_second
    return Fluxes(rate, by_first, by_second)
