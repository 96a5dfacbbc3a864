"""Bayesian optimization over a finite set of options, each described by a few features."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize

from ..kriging import expected_gain

Rivals = Callable[[dict[int, float]], np.ndarray]
"""Given the values so far, for each option the known one that it must beat to be of interest."""

_MOST_POINTS = 150
"""The model is fitted to the best so many, since its cost grows as the cube of their number."""


class BayesianSearch:
    """Maximizes over the rows of `features`, with a Gaussian process and the expected improvement."""

    def __init__(
        self,
        features: np.ndarray,
        first: Sequence[int],
        batch: int,
        patience: int,
        rivals: Rivals | None = None,
    ) -> None:
        """It asks for `first`, and then for batches until `patience` options in a row bring no gain.

        With `rivals`, every second option is chosen to beat its own rival, and not the best of all.
        """
        self._rivals = rivals
        self._features = (features - features.mean(axis=0)) / np.maximum(features.std(axis=0), 1e-12)
        self._asked, self._batch, self._patience = list(first), batch, patience
        self._first_count = len(first)
        self._known: dict[int, float] = {}
        self._logs = np.zeros(features.shape[1] + 1)

    def ask(self) -> list[int]:
        """The options to evaluate next. There are none once it has ended."""
        return self._asked

    def tell(self, values: Sequence[float]) -> None:
        """Take in their values. A failure is minus infinity."""
        self._known |= zip(self._asked, values, strict=True)
        since_a_gain = list(self._known.values())[::-1].index(max(self._known.values()))
        since_a_gain = min(since_a_gain, len(self._known) - self._first_count)  # those came in any order
        is_done = len(self._known) == len(self._features) or since_a_gain >= self._patience
        self._asked = [] if is_done else self._next_batch()

    def _next_batch(self) -> list[int]:
        known, features, chosen = self._known, self._features, list[int]()
        tried = sorted(known, key=known.__getitem__)[-_MOST_POINTS:]
        y, bounds = _warped(np.array([known[option] for option in tried])), [(-3, 3)] * len(self._logs)
        fit = minimize(
            _misfit, self._logs, (features[tried], y), "L-BFGS-B", bounds=bounds, options={"maxiter": 15}
        )
        self._logs = fit.x
        warped = np.full(len(features), y.min())
        warped[tried] = y
        to_beat = warped[self._rivals(known)] if self._rivals else None
        for n in range(min(self._batch, len(features) - len(known))):
            mean, deviation = _predict(features[tried], y, features, self._logs)
            gain = expected_gain(mean, deviation, y.max() if to_beat is None or n % 2 == 0 else to_beat)
            gain[[*known, *chosen]] = -np.inf
            chosen.append(int(gain.argmax()))
            # Believing the prediction sends the rest of the batch elsewhere.
            tried, y = [*tried, chosen[-1]], np.append(y, min(mean[chosen[-1]], y.max()))
        return chosen


def _warped(y: np.ndarray) -> np.ndarray:
    """Compresses the poor values, so that a few disasters do not flatten the differences among the best."""
    if not np.isfinite(y).any():
        return np.zeros(len(y))
    shortfall = y.max() - np.maximum(y, y[np.isfinite(y)].min())
    y = -np.log1p(shortfall / (np.quantile(shortfall, 0.25) or shortfall.max() or 1.0))
    return (y - y.mean()) / (y.std() or 1.0)


def _kernel(a: np.ndarray, b: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """Matérn 3/2, with a length for each feature."""
    r = np.sqrt(3 * (((a[:, None] - b) * np.exp(-logs[:-1])) ** 2).sum(axis=2))
    return (1 + r) * np.exp(-r)


def _factor(x: np.ndarray, logs: np.ndarray) -> np.ndarray:
    return cholesky(_kernel(x, x, logs) + 0.003 * np.exp(logs[-1]) * np.eye(len(x)), lower=True)


def _misfit(logs: np.ndarray, x: np.ndarray, y: np.ndarray) -> float:
    """The negative log posterior, with the variance at its best value and a unit normal prior."""
    factor = _factor(x, logs)
    return float(
        len(y) * np.log(y @ cho_solve((factor, True), y) + 1e-12) / 2
        + np.log(np.diag(factor)).sum()
        + logs @ logs / 2
    )


def _predict(x: np.ndarray, y: np.ndarray, at: np.ndarray, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    factor = _factor(x, logs)
    whitened, reach = (solve_triangular(factor, b, lower=True) for b in (y, _kernel(x, at, logs)))
    variance = max(whitened @ whitened / len(y), 1e-6) * np.maximum(1 - (reach**2).sum(axis=0), 1e-9)
    return whitened @ reach, np.sqrt(variance)
