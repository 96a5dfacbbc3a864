"""What stays the same through a run: the cells, the faces between them, and the rock and fluid tables."""

import numpy as np

from ..units import UNIT_SYSTEMS
from .keywords import Keywords
from .output import Arrays
from .pvt import OIL, LiveOil, read_densities, read_fluid
from .saturation import SaturationFunctions


class Reservoir:
    """Cell arrays are over the active cells, in Flow's order. `phases` keeps the order water, oil, gas."""

    def __init__(self, deck: Keywords, egrid: Arrays, init: Arrays, phases: tuple[str, ...]) -> None:
        header = init["INTEHEAD"]
        self.units = list(UNIT_SYSTEMS.values())[int(header[2]) - 1]
        self.gravity = 0.0 if "NOGRAV" in deck else self.units.gravity
        self.nx, self.ny, self.nz = (int(count) for count in header[8:11])

        pore_volume = init["PORV"]
        self.global_index = np.flatnonzero(egrid.get("ACTNUM", pore_volume))
        self.size = len(self.global_index)
        self.active_index = np.full(len(pore_volume), -1)
        self.active_index[self.global_index] = np.arange(self.size)
        self.pore_volume = pore_volume[self.global_index]
        self.depth = init["DEPTH"]
        net = init["DZ"] * init.get("NTG", np.ones(1))
        self.kh = np.sqrt(init["PERMX"] * init["PERMY"]) * net
        self.first, self.second, self.transmissibility = self._faces(egrid, init)

        self.phases = phases
        self.pvt_region = self._region(init, "PVTNUM")
        self.saturation_region = self._region(init, "SATNUM")
        self.fluids = {phase: read_fluid(deck, phase) for phase in phases}
        oil = self.fluids.get(OIL)
        self.live_oil = oil if isinstance(oil, LiveOil) and "DISGAS" in deck else None
        self.surface_density = read_densities(deck, self.units)
        self.saturation_functions = SaturationFunctions(deck, phases)
        self.dissolution_limits = deck.dissolution_limits() if self.live_oil else {}
        rock = deck.records("ROCK")[:, :2] if "ROCK" in deck else np.zeros((1, 2))
        region = self._region(init, deck.words("ROCKOPTS")[2] if "ROCKOPTS" in deck else "PVTNUM")
        self.rock_pressure, self.rock_compressibility = rock[np.minimum(region, len(rock) - 1)].T.copy()

    def cell_at(self, ijk: np.ndarray) -> np.ndarray:
        """Active cell numbers for rows of one-based i, j, k."""
        i, j, k = (ijk - 1).T
        return self.active_index[i + self.nx * (j + self.ny * k)]

    def _region(self, init: Arrays, name: str) -> np.ndarray:
        return np.maximum(init[name] - 1, 0) if name in init else np.zeros(self.size, dtype=np.intp)

    def _faces(self, egrid: Arrays, init: Arrays) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        cells = self.active_index.reshape(self.nz, self.ny, self.nx)
        east, north, below = np.full((3, *cells.shape), -1)
        east[:, :, :-1], north[:, :-1] = cells[:, :, 1:], cells[:, 1:]
        # Flow writes a face across pinched-out layers as TRANZ of the cell above them.
        for k in reversed(range(self.nz - 1)):
            below[k] = np.where(cells[k + 1] >= 0, cells[k + 1], below[k + 1])
        first = [np.arange(self.size)] * 3
        second = [neighbour.ravel()[self.global_index] for neighbour in (east, north, below)]
        values = [init[name] for name in ("TRANX", "TRANY", "TRANZ")]
        if "TRANNNC" in init and "NNC1" in egrid:
            first.append(self.active_index[egrid["NNC1"] - 1])
            second.append(self.active_index[egrid["NNC2"] - 1])
            values.append(init["TRANNNC"])
        one, other, transmissibility = (np.concatenate(part) for part in (first, second, values))
        flows = (one >= 0) & (other >= 0) & (one != other) & (transmissibility > 0.0)
        return one[flows], other[flows], transmissibility[flows]
