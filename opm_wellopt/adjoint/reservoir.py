"""What stays the same through a run: the cells, the faces between them, and the rock and fluid tables."""

import numpy as np

from ..units import UNIT_SYSTEMS
from .faces import Faces
from .keywords import Keywords
from .output import Arrays
from .properties.fluids import Fluids
from .properties.rock import Rock
from .properties.saturation import SaturationFunctions


class Reservoir:
    """The grid and the rock and fluid properties of a run, in the deck's units.

    Cell arrays are over the active cells, in Flow's order. `phases` keeps the order water, oil, gas.
    """

    def __init__(
        self, deck: Keywords, egrid: Arrays, init: Arrays, reports: list[Arrays], phases: tuple[str, ...]
    ) -> None:
        header = init.header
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
        self.faces = Faces(
            deck, egrid, init, reports[-1], self.active_index.reshape(self.nz, self.ny, self.nx)
        )
        self.rock = Rock(deck, init, reports[0])

        self.phases = phases
        self.pvt_region = init.regions("PVTNUM")
        self.fluids = Fluids(deck, phases, self.units)
        self.saturation_functions = SaturationFunctions.read(deck, init, reports, phases)

        remembers = {
            "RS": bool(self.fluids.limits["RS"]),
            "RV": bool(self.fluids.limits["RV"]),
            "SOMAX": any(self.fluids.propensity.values()),
            "PRESROCC": self.rock.irreversible,
        }
        remembers |= dict.fromkeys(self.saturation_functions.turning_points, True)
        self.memories = tuple(name for name, needed in remembers.items() if needed)
        """The history variables that a cell's properties depend on, by their names in a restart file."""

    def cell_at(self, ijk: np.ndarray) -> np.ndarray:
        """Active cell numbers for rows of one-based i, j, k."""
        i, j, k = (ijk - 1).T
        return self.active_index[i + self.nx * (j + self.ny * k)]
