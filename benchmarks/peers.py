"""Other optimizers, each minimizing a function on the unit box until that function raises.

`step` is the length of a peer's first steps, as a share of each variable's range.
"""

from collections.abc import Callable

import numpy as np

Loss = Callable[[np.ndarray], float]


def pybobyqa(loss: Loss, start: np.ndarray, seed: int, step: float) -> None:
    """Its defaults, with the restarts that its manual advises for a noisy or multimodal function."""
    import pybobyqa

    np.random.seed(seed)
    bounds = np.zeros(len(start)), np.ones(len(start))
    pybobyqa.solve(
        loss, start, bounds=bounds, rhobeg=step, rhoend=1e-3, maxfun=10**5, seek_global_minimum=True
    )


def cma_es(loss: Loss, start: np.ndarray, seed: int, step: float) -> None:
    """With restarts that have more children, as its manual advises."""
    import cma

    options = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9, "verb_log": 0, "maxfevals": 10**5}
    cma.fmin2(loss, start, step, options, restarts=9, eval_initial_x=True)


def stosag(loss: Loss, start: np.ndarray, seed: int, step: float) -> None:
    """ropt's default optimizer and five perturbations, started again from the best point whenever it stops.

    Perturbations are half of `step`. They must reach into the next cell, and the default of 0.5% does not.
    """
    from ropt.simple import optimize

    best = [np.inf, start]

    def tracked(x: np.ndarray, context: object) -> float:
        value = loss(x)
        best[:] = min(best, [value, x.copy()], key=lambda pair: pair[0])
        return value

    for attempt in range(200):
        variables = {"lower_bounds": 0.0, "upper_bounds": 1.0, "perturbation_magnitudes": step / 2}
        variables |= {"variable_count": len(start), "seed": 1000 * seed + attempt}
        optimize({"variables": variables, "backend": {"max_iterations": 1000}}, best[1], tracked)


PEERS = {"Py-BOBYQA": pybobyqa, "CMA-ES": cma_es, "StoSAG": stosag}
