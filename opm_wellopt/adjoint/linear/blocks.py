"""The Jacobian of a step as small dense blocks, stored with the block number last for speed."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Jacobian:
    """Nodes are the cells and then the wells. Blocks are indexed [equation, unknown, block]."""

    diagonal: np.ndarray
    coupling: np.ndarray
    equation_node: np.ndarray
    """For each block of `coupling`, the node whose equations it belongs to."""
    unknown_node: np.ndarray
    volume: np.ndarray
    """[equation, node]: the sum of a node's equations with these weights is a pressure equation."""

    def transposed_product(self, multipliers: np.ndarray, unknown: int) -> np.ndarray:
        """The entries of Jᵀ `multipliers` for one unknown of every node."""
        coupled = (self.coupling[:, unknown] * multipliers.take(self.equation_node, axis=1)).sum(axis=0)
        own = (self.diagonal[:, unknown] * multipliers).sum(axis=0)
        return own + np.bincount(self.unknown_node, coupled, len(own))


def cofactors(blocks: np.ndarray, column: int) -> np.ndarray:
    """[row, block]: the combination of rows in which all other columns of a 2×2 or 3×3 block vanish."""
    if len(blocks) == 2:
        return np.array([blocks[1, 1], -blocks[0, 1]] if column == 0 else [-blocks[1, 0], blocks[0, 0]])
    a, b = blocks[:, (column + 1) % 3], blocks[:, (column + 2) % 3]
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def inverse(blocks: np.ndarray) -> np.ndarray:
    """The inverse of each 2×2 or 3×3 block. That of a singular one is not finite."""
    adjugate = np.array([cofactors(blocks, column) for column in range(len(blocks))])
    return adjugate / (adjugate[0] * blocks[:, 0]).sum(axis=0)


class Pattern:
    """A sparse matrix that is refilled with new values at the same places. Repeated places add up."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> None:
        rows, columns = (index.ravel() for index in np.broadcast_arrays(rows, columns))
        self._order = np.argsort(rows, kind="stable")
        starts = np.append(0, np.bincount(rows, minlength=shape[0]).cumsum()).astype(np.int32)
        indices = columns[self._order].astype(np.int32)
        self._matrix = sparse.csr_matrix((np.empty(len(rows)), indices, starts), shape=shape)

    def fill(self, values: np.ndarray) -> sparse.csr_matrix:
        """The matrix with these values, in the order of the places. It is the same object every time."""
        values.take(self._order, out=self._matrix.data, mode="clip")  # "clip" spares NumPy a buffer
        return self._matrix
