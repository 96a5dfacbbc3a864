"""An ensemble (simplex) gradient: a linear fit through perturbed points that can all run at once."""

import numpy as np


def perturbations(sizes: np.ndarray, most: int, rng: np.random.Generator) -> np.ndarray:
    """Up to `most` perturbations, one in each row.

    They are central differences if `most` allows that, else one-sided ones, else random directions.
    """
    axes = np.diag(sizes)[sizes > 0]
    if len(axes) <= most:
        return np.concatenate([axes, -axes]) if 2 * len(axes) <= most else axes
    return rng.choice([-1.0, 1.0], size=(most, len(sizes))) * sizes


def simplex_gradient(steps: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """The least-squares gradient for the `gains` that `steps` gave. If several fit, it is the shortest."""
    return np.linalg.lstsq(steps, gains, rcond=1e-6)[0]
