"""Connection factors of a slanted well (Appendix A of the dissertation)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..grid import Grid

Formula = Literal["projection", "alvestad"]
LEAST_RESISTANCE = 0.1
"""The floor on ln(r0/rw) + skin. In a cell thinner than the wellbore that sum falls to zero and below."""
_FIRST, _SECOND = [1, 2, 0], [2, 0, 1]  # the two axes across each axis


@dataclass(frozen=True)
class Wellbore:
    """The wellbore's inputs to a connection factor. The diameter is in the deck's length unit."""

    diameter: float
    skin: float = 0.0
    formula: Formula = "projection"


@dataclass(frozen=True)
class Connections:
    """Cells of a grid, in the order to write them, with CF, Kh and the axis nearest to the well's."""

    cells: np.ndarray
    cf: np.ndarray
    kh: np.ndarray
    axis: np.ndarray
    spans: np.ndarray
    """(n, 2): the measured depths between which each cell lies along the path."""

    def scaled(self, multiplier: np.ndarray | float) -> "Connections":
        """A copy with CF and Kh multiplied by `multiplier`."""
        return replace(self, cf=self.cf * multiplier, kh=self.kh * multiplier)

    def taking(self, rows: np.ndarray) -> "Connections":
        """The connections that `rows` selects, as a mask or as indices."""
        return Connections(self.cells[rows], self.cf[rows], self.kh[rows], self.axis[rows], self.spans[rows])

    def flowing(self) -> "Connections":
        """The connections whose CF is positive. Flow would take a zero as a request to compute the CF."""
        return self.taking(self.cf > 0)

    @classmethod
    def joined(cls, parts: "list[Connections]") -> "Connections":
        """The connections of several wells as those of one."""
        names = ("cells", "cf", "kh", "axis", "spans")
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def along_cell_axes(grid: Grid, cells: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """The size of a unit direction's parts along each cell's own i, j and k, as (n, 3)."""
    return np.abs(grid.to_cell_axes[cells] @ direction)


def connect(
    grid: Grid, cells: np.ndarray, lengths: np.ndarray, bore: Wellbore, spans: np.ndarray | None = None
) -> Connections:
    """Connections for a well that runs `lengths`, as (n, 3), along the three axes of each cell."""
    axis = np.argmax(lengths / grid.sizes[cells], axis=1)
    # Like Flow, let net-to-gross thin the cell and the vertical part of the well.
    net = np.column_stack([np.ones((len(cells), 2)), grid.ntg[cells]])
    lengths, sizes, perm = lengths * net, grid.sizes[cells] * net, grid.permeability[cells]
    kh = np.sqrt(perm[:, _FIRST] * perm[:, _SECOND]) * lengths
    safe = np.maximum(perm, 1e-20)
    ratio = np.sqrt(safe[:, _FIRST] / safe[:, _SECOND])
    spread = ratio * sizes[:, _SECOND] ** 2 + sizes[:, _FIRST] ** 2 / ratio
    total = np.linalg.norm(kh, axis=1)
    if bore.formula == "projection":
        radius = 0.28 * np.sqrt(spread) / (np.sqrt(ratio) + 1 / np.sqrt(ratio))
        cf = np.linalg.norm(_peaceman(kh, radius, bore), axis=1)
    else:
        share = lengths**2 / np.maximum((lengths**2).sum(axis=1, keepdims=True), 1e-300)
        first, second = np.sqrt((share * ratio).sum(axis=1)), np.sqrt((share / ratio).sum(axis=1))
        cf = _peaceman(total, 0.28 * np.sqrt((share * spread).sum(axis=1)) / (first + second), bore)
    return Connections(
        cells, grid.darcy * cf, total, axis, np.zeros((len(cells), 2)) if spans is None else spans
    )


def _peaceman(kh: np.ndarray, radius: np.ndarray, bore: Wellbore) -> np.ndarray:
    resistance = np.log(np.maximum(radius, 1e-300) / (bore.diameter / 2)) + bore.skin
    return 2 * np.pi * kh / np.maximum(resistance, LEAST_RESISTANCE)


def is_too_wide(grid: Grid, found: Connections) -> bool:
    """Whether the floor on ln(r0/rw) + skin decides the well's productivity."""
    floored = found.cf > 0.9 * 2 * np.pi * grid.darcy * found.kh / LEAST_RESISTANCE
    return bool(found.cf[floored].sum() > 0.5 * found.cf.sum())
