"""BOBYQA on smooth wells, which it narrows if it has learnt to exploit their width."""

import numpy as np

from ..optimizers.bobyqa import bobyqa, point_count
from ..study.search import Optimizer
from ..variables.objective import Objective
from .walk import StopReason, Walk, from_each_start, reason_for_ending

_EXPLOITED = 0.05
"""How far the smooth NPV may overstate the real one before the wells are narrowed."""
_NARROWEST_TO_HALVE = 1.0
"""In cells. Wells of less than half a cell are as rough as real ones."""


def run_bobyqa(objective: Objective, start: np.ndarray, settings: Optimizer) -> StopReason:
    """Search from each start, and go on from the best with wells of half the width while that is needed."""
    upper, walks = objective.space.upper, list[Walk]()

    def search(u: np.ndarray, share: Objective) -> None:
        walk = Walk(share, share.smooth(), u, checks=u is start)
        walks.append(walk)
        bobyqa(walk.values, u, upper)

    from_each_start(objective, start, settings.starts, search)
    walk = max(walks, key=lambda walk: (walk.best_score, walk.best_u.tolist()), default=None)
    while walk and walk.best and walk.best.width >= _NARROWEST_TO_HALVE:
        if objective.designs_left <= 2 * point_count(len(start)):
            break
        (real,) = objective.evaluate([walk.best.design], objective.real)
        if walk.best_score - real.score < _EXPLOITED * abs(walk.best_score):
            break
        walk = Walk(objective, objective.smooth(walk.best.width / 2), walk.best_u)
        bobyqa(walk.values, walk.start, upper)
    return reason_for_ending(objective, start)
