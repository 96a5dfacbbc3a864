"""An ensemble (simplex) gradient: a linear fit through perturbed points that can all run at once."""

import numpy as np


def perturbations(sizes: np.ndarray, most: int, rng: np.random.Generator) -> np.ndarray:
    """At most `most` steps: along each axis and back if they suffice for that, else in random directions."""
    axes = np.diag(sizes)[sizes > 0]
    if len(axes) <= most:
        return np.concatenate([axes, -axes]) if 2 * len(axes) <= most else axes
    return rng.choice([-1.0, 1.0], size=(most, len(sizes))) * sizes


def simplex_gradient(steps: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """The shortest gradient that best explains the gains."""
    return np.linalg.lstsq(steps, gains, rcond=1e-6)[0]
