"""Join storage, fluxes, wells and aquifers into the Jacobian of one step.

A cell has one equation for each component:  (content − content before) / Δt + outflow = 0.
"""

import numpy as np

from .cells import Cells
from .fluxes import evaluate_fluxes
from .linear.blocks import Jacobian, cofactors
from .reservoir import Reservoir
from .run import Step
from .wells.completions import Completions, sum_by
from .wells.equations import WellEquations
from .wells.inflow import ConnectionRates


def assemble(
    reservoir: Reservoir,
    step: Step,
    cells: Cells,
    wells: Completions,
    rates: ConnectionRates,
    equations: WellEquations,
    aquifer_index: np.ndarray,
) -> Jacobian:
    """The Jacobian of the step, less what `Couplings` adds to it.

    `aquifer_index` is the water rate that each cell loses when its pressure rises by one unit.
    """
    size, count = reservoir.size, len(reservoir.phases)
    first, second, well_node = reservoir.faces.first, reservoir.faces.second, size + wells.well
    storage = np.array([content.slope for content in cells.content])
    fluxes = evaluate_fluxes(reservoir, cells, step.number)
    efficiency = wells.efficiency[wells.well]
    cell_by_well = np.zeros_like(rates.by_cell)
    cell_by_well[:, :count] = efficiency * rates.by_well
    well_by_cell = np.einsum("ecj,cuj->euj", equations.by_rate[:, :, wells.well], rates.by_cell)

    diagonal = np.zeros((*storage.shape[:2], size + len(wells.datum)))
    own, well_own = diagonal[:, :, :size], diagonal[:, :count, size:]
    own += storage / step.length
    own += sum_by(first, fluxes.by_first, size) - sum_by(second, fluxes.by_second, size)
    own += sum_by(wells.cell, efficiency * rates.by_cell, size)
    own[0] += aquifer_index * cells.phase_pressure[0].slope
    well_own += equations.direct + np.einsum("ecw,cuw->euw", equations.by_rate, wells.by_well(rates.by_well))

    # Weighting a cell's equations by each component's reservoir volume cancels their saturation terms.
    volume = cofactors(storage, 0)
    volume *= cells.pore_volume.value / (volume * [content.value for content in cells.content]).sum(axis=0)
    well_volume = cofactors(well_own, 0)
    well_volume *= np.where(wells.efficiency > 0.0, wells.efficiency, 1.0) / well_volume[0]
    return Jacobian(
        diagonal=diagonal,
        coupling=np.concatenate([fluxes.by_second, -fluxes.by_first, cell_by_well, well_by_cell], axis=2),
        equation_node=np.concatenate([first, second, wells.cell, well_node]),
        unknown_node=np.concatenate([second, first, well_node, wells.cell]),
        volume=np.concatenate([volume, well_volume], axis=1),
    )
