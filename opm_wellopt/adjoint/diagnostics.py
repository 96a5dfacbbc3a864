"""A diagnostic: how far Flow's own solution is from satisfying the adjoint's equations.

Where the two disagree, the adjoint lacks some of the deck's physics. In a report step that Flow took as
several time steps, the cells' balances also hold the error of taking it as one.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .aquifers import read_aquifers
from .cells import evaluate_cells
from .fluxes import evaluate_fluxes
from .run import opened
from .wells.completions import read_completions, sum_by
from .wells.inflow import evaluate_inflow
from .wells.nondarcy import DFactors
from .wells.sandface import Sandface

_PRECISION = float(np.finfo(np.float32).eps)


@dataclass(frozen=True)
class Residuals:
    """The terms of one report step, as surface rates in the deck's units: [component, active cell]."""

    day: float
    time_steps: int
    components: tuple[str, ...]
    cells: np.ndarray
    """Each active cell as i + nx (j + ny k), from zero."""
    storage: np.ndarray
    """How fast the cell's content grows."""
    outflow: np.ndarray
    """The net flow to other cells."""
    wells: np.ndarray
    """The flow into wells, by the adjoint's own model of a connection."""
    reported_wells: np.ndarray
    """The same as Flow reported it."""
    storage_rounding: np.ndarray
    """The round-off error in `storage`, since Flow writes its states in single precision."""
    outflow_rounding: np.ndarray
    """The same for `outflow`. Between thin layers it can exceed the flow itself."""
    fed: np.ndarray
    """By cell, whether an analytic aquifer feeds it. Its water is then missing from `imbalance`."""

    @property
    def imbalance(self) -> np.ndarray:
        """The sum of the terms, which is zero where Flow and the adjoint agree."""
        return self.storage + self.outflow + self.wells


def residuals(case: Path) -> Iterator[Residuals]:
    """The terms of each report step of the finished run whose deck is `case`, first step first."""
    with opened(Path(case)) as run:
        reservoir, faces, size, d_factors = (
            run.reservoir,
            run.reservoir.faces,
            run.reservoir.size,
            DFactors(run),
        )
        fed = np.zeros(size, dtype=bool)
        for aquifer in read_aquifers(run):
            fed[aquifer.cell] = True
        earlier = None
        for step in run.steps:
            if earlier is None:
                first = evaluate_cells(reservoir, replace(step, after=step.before))
                earlier = np.array([part.value for part in first.content])
            cells, wells = evaluate_cells(reservoir, step), read_completions(reservoir, step)
            content = np.array([part.value for part in cells.content])
            fluxes = evaluate_fluxes(reservoir, cells, step.number)
            noise = _PRECISION * cells.pressure.value[faces.first] * np.abs(fluxes.by_first[:, 0])
            inflow = evaluate_inflow(Sandface(reservoir, cells, wells, d_factors.drag(step, wells)), wells)
            efficiency = wells.efficiency[wells.well]
            yield Residuals(
                day=float(step.days[-1]),
                time_steps=len(step.days),
                components=reservoir.phases,
                cells=reservoir.global_index,
                storage=(content - earlier) / step.length,
                outflow=sum_by(faces.first, fluxes.rate, size) - sum_by(faces.second, fluxes.rate, size),
                wells=sum_by(wells.cell, inflow.rates.per_factor * wells.factor * efficiency, size),
                reported_wells=sum_by(wells.cell, wells.rate * efficiency, size),
                storage_rounding=_PRECISION * content / step.length,
                outflow_rounding=sum_by(faces.first, noise, size) + sum_by(faces.second, noise, size),
                fed=fed,
            )
            earlier = content
