"""The transmissibilities between blocks, from those between their cells."""

import numpy as np
from scipy import sparse

from .cells import Cells

_BARRIER = 0.02
"""A face is a barrier if its transmissibility is below this fraction of what the adjacent cells imply."""


def face_axes(cells: Cells) -> np.ndarray:
    """For each face 0, 1 or 2 if it is crossed along i, j or k, and -1 if its cells do not touch."""
    ijk = cells.ijk
    gap = np.abs(ijk[:, cells.faces[1]] - ijk[:, cells.faces[0]])
    # Across a fault the layers differ too, so the first axis that differs is the face's.
    return np.where(gap[:2].sum(axis=0) <= 1, (gap > 0).argmax(axis=0), -1)


def barriers(cells: Cells) -> tuple[np.ndarray, np.ndarray]:
    """Two masks of the faces: those much tighter than both their cells, and those much tighter than either.

    The first are sealing faults and multipliers. The second also include the edges of shales and channels.
    """
    rock, axes = cells.arrays, np.maximum(face_axes(cells), 0)
    sizes = np.array([rock["DX"], rock["DY"], rock["DZ"]], dtype=float)
    permeability = np.array([rock.get(name, rock["PERMX"]) for name in ("PERMX", "PERMY", "PERMZ")])
    conductance = cells.darcy * permeability * sizes.prod(axis=0) / np.maximum(sizes, 1e-6) ** 2
    conductance[:2] *= rock.get("NTG", 1.0)
    worse, better = np.sort(conductance[axes, cells.faces], axis=0)
    return cells.transmissibility < _BARRIER * worse, cells.transmissibility < _BARRIER * better


def block_faces(cells: Cells, blocks: np.ndarray) -> sparse.coo_array:
    """The transmissibility between each pair of blocks that touch, with the lower number as the row.

    Flow from one block's middle to the other's passes the face between them, and slices of both blocks in
    series. So a sealing face keeps its own transmissibility, and n uniform cells get an nth of theirs.
    """
    axes, ijk, count = face_axes(cells), cells.ijk, int(blocks.max()) + 1
    resistances = np.ones(len(axes))
    for axis in range(3):
        along = np.flatnonzero(axes == axis)
        one, other = cells.faces[:, along]
        low, high = np.where(ijk[axis, one] < ijk[axis, other], [one, other], [other, one])
        faces = cells.transmissibility[along], cells.pore_volume
        resistances[along] += _slices_behind(blocks, ijk[axis], low, high, *faces)
        resistances[along] += _slices_behind(blocks, -ijk[axis], high, low, *faces)
    first, second = np.sort(blocks[cells.faces], axis=0)
    between = first != second
    values = (cells.transmissibility / resistances)[between]
    return sparse.csr_array((values, (first[between], second[between])), (count, count)).tocoo()


def _slices_behind(
    blocks: np.ndarray,
    position: np.ndarray,
    behind: np.ndarray,
    ahead: np.ndarray,
    transmissibility: np.ndarray,
    pore_volume: np.ndarray,
) -> np.ndarray:
    """The resistance inside a block that adds to each face's own, as a multiple of the face's own.

    The faces lead from the cells `behind` to those `ahead`. The result is the pressure drop from the middle
    of the block behind to the face's slice, over the drop across the face, when the same flow passes every
    slice.
    """
    offset = position - position.min()
    width = int(offset.max()) + 1
    numbers, slices = np.unique(blocks.astype(np.int64) * width + offset, return_inverse=True)
    block = numbers // width
    conductance = np.bincount(slices[behind], transmissibility, len(numbers))
    leads_on = np.bincount(slices[behind], blocks[behind] == blocks[ahead], len(numbers)) > 0
    drop = np.divide(1.0, conductance, out=np.zeros(len(numbers)), where=leads_on)
    # Summed block by block, since one running sum would lose the small drops after a large one.
    place = np.arange(len(numbers)) - np.searchsorted(block, block)
    potential = np.zeros(len(numbers))
    for n in range(1, int(place.max()) + 1):
        at = np.flatnonzero(place == n)
        potential[at] = potential[at - 1] + drop[at - 1]
    volume = np.bincount(slices, pore_volume)
    mean = np.bincount(block, volume * potential) / np.bincount(block, volume)
    return (conductance * np.maximum(potential - mean[block], 0.0))[slices[behind]]
