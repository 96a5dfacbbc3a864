"""The diagonal blocks of an incomplete LU factorization that leaves all other blocks as they are (DILU)."""

import numpy as np

from .blocks import Jacobian, inverse


class IncompleteFactorization:
    """Factorizes Jacobians with the couplings of the given one, each of which must have its mirror image.

    A node's block needs those of its neighbours with lower numbers. So the nodes are taken in waves, each
    of which needs only the waves before it and is one array operation.
    """

    def __init__(self, jacobian: Jacobian) -> None:
        equation, unknown = jacobian.equation_node, jacobian.unknown_node
        lower, upper = np.flatnonzero(equation > unknown), np.flatnonzero(equation < unknown)
        lower = lower[np.lexsort((unknown[lower], equation[lower]))]
        upper = upper[np.lexsort((equation[upper], unknown[upper]))]
        later, earlier = equation[lower], unknown[lower]
        depth = [0] * jacobian.diagonal.shape[2]
        for node, neighbour in zip(later.tolist(), earlier.tolist(), strict=True):
            depth[node] = max(depth[node], depth[neighbour] + 1)
        wave = np.array(depth)[later]
        order = np.argsort(wave, kind="stable")
        self._waves = []
        for pairs in np.split(order, np.flatnonzero(np.diff(wave[order])) + 1):
            nodes, starts = np.unique(later[pairs], return_index=True)
            self._waves.append((nodes, starts, earlier[pairs], lower[pairs], upper[pairs]))

    def inverse_diagonal(self, jacobian: Jacobian, inverses: np.ndarray) -> np.ndarray:
        """The inverse of each diagonal block of the factorization, given the `inverses` of the Jacobian's."""
        count = len(jacobian.diagonal)
        diagonal, coupling = jacobian.diagonal[:, :count], jacobian.coupling[:, :count]
        inverses = inverses.copy()
        for nodes, starts, earlier, lower, upper in self._waves:
            through = np.einsum("eub,ufb->efb", coupling[:, :, lower], inverses[:, :, earlier])
            fill = np.einsum("efb,fub->eub", through, coupling[:, :, upper])
            inverses[:, :, nodes] = inverse(diagonal[:, :, nodes] - np.add.reduceat(fill, starts, axis=2))
        return inverses
