"""Other optimizers, each minimizing a function on the unit box until that function raises."""

from collections.abc import Callable

import numpy as np

Loss = Callable[[np.ndarray], float]


def pybobyqa(loss: Loss, start: np.ndarray, seed: int) -> None:
    """Its defaults, with the restarts that its manual advises for a noisy or multimodal function."""
    import pybobyqa

    np.random.seed(seed)
    bounds = np.zeros(len(start)), np.ones(len(start))
    pybobyqa.solve(
        loss, start, bounds=bounds, rhobeg=0.1, rhoend=1e-3, maxfun=10**5, seek_global_minimum=True
    )


def cma_es(loss: Loss, start: np.ndarray, seed: int) -> None:
    """With restarts that have more children, as its manual advises.

    The first step is a tenth of the range. The manual's quarter would throw a good start away.
    """
    import cma

    options = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9, "verb_log": 0, "maxfevals": 10**5}
    cma.fmin2(loss, start, 0.1, options, restarts=9, eval_initial_x=True)


def stosag(loss: Loss, start: np.ndarray, seed: int) -> None:
    """ropt's default optimizer and five perturbations, started again from the best point whenever it stops.

    Perturbations are 5% of the range. They must reach into the next cell, and the default of 0.5% does not.
    """
    from ropt.simple import optimize

    best = [np.inf, start]

    def tracked(x: np.ndarray, context: object) -> float:
        value = loss(x)
        best[:] = min(best, [value, x.copy()], key=lambda pair: pair[0])
        return value

    for attempt in range(200):
        variables = {"lower_bounds": 0.0, "upper_bounds": 1.0, "perturbation_magnitudes": 0.05}
        variables |= {"variable_count": len(start), "seed": 1000 * seed + attempt}
        optimize({"variables": variables, "backend": {"max_iterations": 1000}}, best[1], tracked)


PEERS = {"Py-BOBYQA": pybobyqa, "CMA-ES": cma_es, "StoSAG": stosag}
