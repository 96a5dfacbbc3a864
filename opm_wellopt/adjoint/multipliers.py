"""Find each step's adjoint variables (multipliers), and go on past a step that cannot be solved."""

import numpy as np

from ..errors import SimulationError
from .cells import Cells
from .linear.blocks import Jacobian
from .linear.solver import TOLERANCE, Ties, TransposedSolver
from .run import Step

_USABLE_ERROR = 1e-2  # a step with a larger one takes the multipliers of the step after it instead
_MOST_SKIPPED = 0.1  # of all steps, beyond which the gradient is too inaccurate to use


class Multipliers:
    """Solves for the adjoint variables of a run with `steps` report steps, from the last step to the first.

    They are arrays of the given `shape`, indexed [equation, node].
    """

    def __init__(self, shape: tuple[int, int], steps: int) -> None:
        self._solver: TransposedSolver | None = None
        self._latest, self._trend = np.zeros((2, *shape))
        """The multipliers of the step solved last, divided by its length, and their trend in time."""
        self._latest_length = 0.0
        self._skips_left = min(max(int(_MOST_SKIPPED * steps), 1), steps - 1)
        self.warnings: list[str] = []
        """About the steps that were not solved to the tolerance, first step first."""

    def solve(
        self, step: Step, cells: Cells, jacobian: Jacobian, right: np.ndarray, ties: Ties | None
    ) -> np.ndarray:
        """The μ that solves Jᵀ μ = `right`. Raises SimulationError once too many steps have failed."""
        if not (self._solver and self._solver.fits(jacobian)):
            self._solver = TransposedSolver(jacobian)
        # Errors are measured in money per reservoir volume, so that those of gas count as much as the others.
        size = np.array([[1.0 / b.value.mean()] for b in cells.shrinkage]).repeat(right.shape[1], axis=1)
        size[0, len(cells.pressure.value) :] = 1.0
        guess = (self._latest + self._trend * min(step.length, self._latest_length)) * step.length
        found, error = self._solver.solve(jacobian, right, guess, size, ties)

        where = f"in the step to day {step.days[-1]:g}"
        if not error < _USABLE_ERROR:
            if not self._skips_left:
                raise SimulationError(f"The adjoint's linear solver did not converge {where}.")
            found, self._skips_left = self._latest * step.length, self._skips_left - 1
            self.warnings.insert(0, f"The adjoint failed {where}, and used the next step's solution.")
        elif error > TOLERANCE:
            self.warnings.insert(0, f"The adjoint converged only to {error:.1g} {where}.")
        latest = found / step.length
        if self._latest_length:
            self._trend = (latest - self._latest) / self._latest_length
        self._latest, self._latest_length = latest, step.length
        return found
