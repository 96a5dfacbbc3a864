"""Which realization a sampled search runs next."""

import math
from collections.abc import Mapping

import numpy as np

_WIDER_TAIL = 1.5
"""For CVaR, so many times its tail is drawn from, since which realizations are the worst is an estimate."""
_DRAWS_FOR_A_LOOK_OUTSIDE = 5
"""Every so often one of the others is drawn, in case the design has made it one of the worst."""
_TRUST = 0.5
"""How far a standing moves toward what one new run says."""


class Draws:
    """Realizations in shuffled turns: all of them for the mean, and mostly the worst for CVaR."""

    def __init__(self, npvs: Mapping[str, float], tail: float, rng: np.random.Generator) -> None:
        """`npvs` are those of the start, by realization. `tail` is the share that the objective averages."""
        labels, mean = list(npvs), float(np.mean(list(npvs.values())))
        self._standing = {label: npvs[label] - mean for label in labels}
        self._level: float | None = None
        self._queue = [labels[n] for n in rng.permutation(len(labels))]
        """The one that was drawn longest ago comes first."""
        self._counted = math.ceil(round(_WIDER_TAIL * tail * len(labels), 6))
        self._in_tail = math.ceil(round(tail * len(labels), 6))
        self._draws = 0

    @property
    def worst(self) -> list[str]:
        """The realizations that seem to be in the tail or near it. For the mean that is all."""
        return sorted(self._standing, key=self._standing.__getitem__)[: self._counted]

    @property
    def tail(self) -> list[str]:
        """Those that seem to be in the tail. The objective has no gradient in the others."""
        return self.worst[: self._in_tail]

    def next(self, count: int) -> list[str]:
        """So many different realizations."""
        drawn: list[str] = []
        for _ in range(min(count, len(self._queue))):
            self._draws += 1
            waiting, worst = [label for label in self._queue if label not in drawn], self.worst
            wants_worst = len(worst) == len(self._queue) or self._draws % _DRAWS_FOR_A_LOOK_OUTSIDE > 0
            drawn.append(next((label for label in waiting if (label in worst) == wants_worst), waiting[0]))
            self._queue.append(self._queue.pop(self._queue.index(drawn[-1])))
        return drawn

    def learn(self, npvs: Mapping[str, float]) -> None:
        """Take in the leading design's NPV in some realizations."""
        for label, npv in npvs.items():
            level = npv - self._standing[label]
            self._level = level if self._level is None else self._level + _TRUST * (level - self._level)
            self._standing[label] += _TRUST * (npv - self._level - self._standing[label])
