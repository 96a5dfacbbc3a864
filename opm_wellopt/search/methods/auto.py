"""The default method: explore first, so that the starting guess does not decide the answer, then refine."""

from ..budget import Budget
from ..runner import REAL
from .climbing import ascend_and_settle, climbs, effort, settle, verify_gradient
from .columns import choose_column
from .context import Search, Walk
from .layouts import Layouts, distance
from .placement import run_bobyqa

_SHORT = 4  # steps of ascent, which take a start most of the way to its local maximum
_SETTLING = 50


def run_auto(search: Search, budget: Budget) -> None:
    space = search.space
    if len(space.wells) == 1 and {variable.name for variable in space.variables} == {"x", "y"}:
        return choose_column(search, budget)
    if space.problem.study.well_model.smooth != "distributed":
        return run_bobyqa(search, budget)
    first = verify_gradient(search, budget)
    total, short = budget.left, effort(search, _SHORT)
    if total < 7 * short or not search.smooth().smoothing:
        return ascend_and_settle(search, search.start, budget)

    # The widths follow from the budget and not from the workers, whose number must not change the answer.
    pairs, rng = max(round(total / (7.5 * short)), 1), search.rng(3)
    walks = climbs(search, budget, Layouts(search, first, rng).starts(search.start, 2 * pairs), short)
    width = 2 * max(pairs // 3, 1)
    settled: list[Walk] = []
    while budget.left >= 2 * short:
        before = len(budget.paid)
        # The leaders climb on from where they were, while the best of them sends single wells elsewhere.
        leaders = _leaders(search, walks, width)
        first_round = len(walks) <= 2 * pairs
        if leaders[0].best and (first_round or budget.left > effort(search, 2 * _SETTLING)):
            budget.evaluate([leaders[0].best.design], REAL)  # so that an interrupted search has an answer
        layouts = Layouts(search, leaders[0], rng)
        starts = [walk.start for walk in leaders] + [
            layouts.relocated() for _ in range(2 * width - len(leaders))
        ]
        walks += climbs(search, budget, starts, min(short, budget.left // (4 * width)))
        if budget.left < effort(search, _SETTLING) + 2 * width * short or len(budget.paid) == before:
            rivals = [
                walk for walk in _leaders(search, walks, width) if not any(walk is other for other in settled)
            ]
            if not rivals:
                break
            settled += rivals
            settle(search, [walk.best_u for walk in rivals], budget)
    return None


def _leaders(search: Search, walks: list[Walk], count: int) -> list[Walk]:
    """The best walks that ended in different places."""
    chosen: list[Walk] = []
    for walk in sorted(walks, key=lambda walk: -walk.best_score):
        apart = (
            walk.start is not other.start and distance(search.space, walk.best_u, other.best_u) > 3
            for other in chosen
        )
        if len(chosen) < count and all(apart):
            chosen.append(walk)
    return chosen
