"""Which cells join into which block."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from .arrays import TABLE_REGIONS
from .cells import Cells
from .faces import barriers, face_axes

Size = tuple[int, int, int]

_SIZES: tuple[Size, ...] = (
    *((1, 1, 2), (1, 1, 3), (2, 2, 1), (2, 2, 2), (2, 2, 3), (2, 2, 4), (3, 3, 3), (3, 3, 4)),
    *((4, 4, 4), (4, 4, 6), (6, 6, 6), (8, 8, 8)),
)
"""The cells along i, j and k of a block that holds oil or gas, from fine to coarse."""
_NEAR_WELLS: Size = (1, 1, 2)
_AROUND_WELLS: Size = (1, 1, 2)
"""How many cells either way from a well's own count as near it."""
_IN_WATER: Size = (8, 8, 12)
"""The block size in the water zone, where only the pressure changes, and does so smoothly."""
_GAS, _OIL, _TRANSITION, _WATER = range(4)
_MOSTLY_WATER, _MUCH_WATER, _GAS_CAP = 0.9, 0.55, 0.3
"""Saturations of water, and of gas in the rest of the pores, that tell the sides of a contact apart."""
_SPECK = 0.2
"""A block below this fraction of the median block's pore volume is a speck, and is merged into a neighbour.
It would cost as much as any block, and shorten Flow's time steps."""
_ACROSS_CONTACT = 0.2
"""A speck is merged across a fluid contact only below this fraction of that limit, since such a merge makes
water or gas break through early."""
_ROUNDS_OF_JOINING = 3


@dataclass(frozen=True)
class BlockPlan:
    """The resolution of a coarse model."""

    share: float
    """The largest ratio of blocks to active cells, not counting the blocks added near wells."""
    refined: tuple[int, ...] = ()
    """The numbers i + nx (j + ny k) of cells around which blocks are small."""


def block_numbers(cells: Cells, plan: BlockPlan, mixes_tables: bool, apart: Sequence[int] = ()) -> np.ndarray:
    """Each active cell's block, from zero.

    No block spans two regions or a barrier, and only specks are joined across a contact. With
    `mixes_tables` a block may span saturation regions. The cells numbered in `apart` stay alone.
    """
    joiner = _Joiner(cells, mixes_tables, apart)
    # Larger blocks are fewer, so halving the list finds the finest size that is few enough.
    finest, coarsest = 0, len(_SIZES) - 1
    while finest < coarsest:
        middle = (finest + coarsest) // 2
        if joiner.blocks(_SIZES[middle]).max() < plan.share * len(cells.index):
            coarsest = middle
        else:
            finest = middle + 1
    return joiner.blocks(_SIZES[finest], plan.refined)


class _Joiner:
    """Joins cells into blocks of any size. It works out once which faces may lie inside a block."""

    def __init__(self, cells: Cells, mixes_tables: bool, apart: Sequence[int]) -> None:
        self._cells, self._ijk, self._fluid = cells, cells.ijk, _fluids(cells)
        one, other = cells.faces
        is_apart = np.isin(cells.index, apart)
        self._is_remote = ~self._near(self._fluid != _WATER, (1, 1, 1))
        is_seal, is_edge = barriers(cells)
        is_barrier = np.where(self._is_remote[one] & self._is_remote[other], is_seal, is_edge)
        can_join = ~(is_barrier | is_apart[one] | is_apart[other]) & (face_axes(cells) >= 0)
        for name, region in cells.regions.items():
            if name not in TABLE_REGIONS:
                can_join &= region[one] == region[other]
            elif not mixes_tables:
                can_join &= (region[one] == region[other]) | (self._is_remote[one] & self._is_remote[other])
        if len(cells.aquifers) > 1:  # Flow lets only one feed a cell
            feeder = np.zeros(len(cells.index), dtype=int)
            for number, (fed, _) in cells.aquifers.items():
                feeder[fed] = number
            can_join &= feeder[one] == feeder[other]
        self._faces, self._transmissibility = cells.faces[:, can_join], cells.transmissibility[can_join]

    def blocks(self, size: Size, refined: Sequence[int] = ()) -> np.ndarray:
        """Boxes of the grid, split where their cells are not connected or hold other fluids."""
        is_refined = self._near(np.isin(self._cells.index, refined), _AROUND_WELLS)
        sizes = np.where(self._is_remote, np.maximum(_IN_WATER, size)[:, None], np.array(size)[:, None])
        # A whole box is refined or not, or what is left of it would be a sliver.
        box = np.ravel_multi_index(tuple(self._ijk // np.array(size)[:, None]), self._cells.shape)
        is_refined = np.isin(box, box[is_refined])
        sizes[:, is_refined] = np.minimum(_NEAR_WELLS, size)[:, None]
        label = np.vstack([self._ijk // sizes, sizes, self._fluid])
        one, other = self._faces
        blocks = _components(self._faces[:, (label[:, one] == label[:, other]).all(axis=0)], len(box))
        for _ in range(_ROUNDS_OF_JOINING):
            blocks = self._without_specks(blocks, is_refined)
        return blocks

    def _near(self, chosen: np.ndarray, reach: Size) -> np.ndarray:
        """Whether each cell is within so many cells, along each axis, of one that is chosen."""
        if not chosen.any():
            return chosen
        box = np.zeros(self._cells.shape, dtype=bool)
        box[tuple(self._ijk[:, chosen])] = True
        return ndimage.maximum_filter(box, size=2 * np.array(reach) + 1)[tuple(self._ijk)]

    def _without_specks(self, blocks: np.ndarray, is_refined: np.ndarray) -> np.ndarray:
        """The block numbers after merging each tiny block into its best-connected larger neighbour."""
        volume = np.bincount(blocks, self._cells.pore_volume)
        is_small = np.bincount(blocks, is_refined) > 0
        least = np.zeros(len(volume))
        for alike in (is_small, ~is_small):
            least[alike] = _SPECK * np.median(volume[alike]) if alike.any() else 0.0
        one, other = blocks[self._faces]
        smaller, larger = np.where(volume[one] < volume[other], [one, other], [other, one])
        is_same_fluid = self._fluid[self._faces[0]] == self._fluid[self._faces[1]]
        strength = self._transmissibility * np.where(is_same_fluid, 1.0, 1e-6)
        counts = (smaller != larger) & (
            volume[smaller] < least[smaller] * np.where(is_same_fluid, 1, _ACROSS_CONTACT)
        )
        ties = sparse.csr_array(
            (strength[counts], (smaller[counts], larger[counts])), (len(volume),) * 2
        ).tocoo()
        order = np.lexsort((-ties.data, ties.row))
        best = order[np.unique(ties.row[order], return_index=True)[1]]
        return _components(np.array([ties.row[best], ties.col[best]]), len(volume))[blocks]


def _components(pairs: np.ndarray, count: int) -> np.ndarray:
    """The connected component of each of `count` items, given the (2, n) pairs that are linked."""
    graph = sparse.csr_array((np.ones(pairs.shape[1], dtype=bool), tuple(pairs)), (count, count))
    return connected_components(graph, directed=False)[1]


def _fluids(cells: Cells) -> np.ndarray:
    """Which side of the contacts each cell is on."""
    none = np.zeros(len(cells.index))
    water, gas = cells.arrays.get("SWAT", none), cells.arrays.get("SGAS", none)
    zones = [water > _MOSTLY_WATER, water > _MUCH_WATER, gas > _GAS_CAP * (1 - water)]
    return np.select(zones, [_WATER, _TRANSITION, _GAS], _OIL)
