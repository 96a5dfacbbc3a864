"""Gradient ascent on wide smooth wells, then on narrow ones, then a last search on real wells.

Wide wells see several cells around them, so they find the right area. They also overstate NPV, and a
search learns to exploit that. Narrowing them takes the exploit away while the gradient still guides.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np

from ...optimizers.ascent import Point, ascend
from ...problem.connections import real_connections
from ..budget import Budget
from ..gradients import opportunity
from ..runner import REAL, Mode, Trial
from .context import Search, Walk
from .layouts import ranks


def verify_gradient(search: Search, budget: Budget) -> Walk:
    walk = Walk(search, budget, search.gradients.mode(search.smooth()), search.start)
    search.gradients.verify(budget, search.space, *walk.visit([search.start])[0])
    return walk


def climb(
    search: Search,
    budget: Budget,
    mode: Mode,
    start: np.ndarray,
    designs: int,
    radius: float = 1.0,
    patience: int = 3,
    probe: float = 0.25,
) -> Walk:
    """Ascend until it converges or has spent `designs`. Called again, it retraces its steps for free."""
    gradients, space = search.gradients, search.space
    adjoint = gradients.source == "adjoint"
    with budget.part(designs) as share:
        walk = Walk(search, share, gradients.mode(mode), start)

        def visit(vector: np.ndarray) -> Point:
            ((u, trial),) = walk.visit([vector])
            return Point(u, trial.score, lambda: gradients.at(share, space, u, trial, probe=probe))

        ascend(visit, start, space.upper, radius * space.cell_steps(start), patience, free_gradients=adjoint)
    return walk


def climbs(
    search: Search,
    budget: Budget,
    starts: Sequence[np.ndarray],
    designs: int,
    radius: float = 1.0,
    mode: Mode | None = None,
) -> list[Walk]:
    """Short climbs side by side, by default on wide wells."""
    walks: dict[int, Walk] = {}

    def task(n: int, share: Budget) -> None:
        walks[n] = climb(search, share, mode or search.smooth(), starts[n], share.left, radius)

    budget.side_by_side([partial(task, n) for n in range(len(starts))], designs * len(starts))
    return [walks[n] for n in sorted(walks)]


def ascend_and_settle(search: Search, start: np.ndarray, budget: Budget) -> None:
    if not search.smooth().smoothing:  # only controls vary
        climb(search, budget, search.quick, start, budget.left)
        if search.gradients.source == "ensemble":
            feasible = (
                t for t in budget.trials if t.mode.kind != "real" and budget.problem.is_feasible(t.design)
            )
            if best := max(feasible, key=lambda t: t.score, default=None):
                climb(
                    search,
                    budget,
                    search.quick,
                    search.space.vector(best.design),
                    budget.left,
                    4.0,
                    probe=4.0,
                )
        return
    wide = climb(
        search,
        budget,
        search.smooth(),
        start,
        max(min(budget.left // 3, effort(search, 10)), min(budget.left, 4)),
        patience=2,
    )
    settle(search, [wide.best_u], budget)


def settle(search: Search, rivals: Sequence[np.ndarray], budget: Budget) -> None:
    """From good places for wide wells to a good place for real ones. Narrow wells decide between rivals."""
    u, narrow = rivals[0], search.smooth(max(search.space.problem.study.well_model.alpha / 2, 0.1))
    if len(rivals) > 1:
        designs = min(effort(search, 4), budget.left // (3 * len(rivals)))
        u = max(climbs(search, budget, rivals, designs, 0.6, narrow), key=lambda walk: walk.best_score).start
    if budget.left < 8:  # too few runs for another stage
        climb(search, budget, narrow, u, budget.left, 0.6)
        return
    u = climb(search, budget, narrow, u, budget.left * 3 // 5, 0.6).best_u
    if budget.left > 10:  # so that an interrupted search has an answer
        budget.evaluate([search.space.design(u)], REAL)
    for _ in range(10):
        walk = climb(search, budget, search.quick, u, budget.left * 2 // 3 + 1, 0.25, patience=2)
        before, u = walk.best_score, _step_to_neighbours(search, budget, walk)
        if not budget.left or walk.best_score <= before + 1e-3 * abs(before):
            return


def effort(search: Search, steps: int) -> int:
    """The designs that so many steps of ascent take."""
    return steps * (1 if search.gradients.source == "adjoint" else 1 + min(2 * len(search.space), 10))


def _step_to_neighbours(search: Search, budget: Budget, walk: Walk) -> np.ndarray:
    """A real well feels no gradient across a cell, so single wells try the cells around them."""
    if walk.best is None:
        return walk.best_u
    u, trial = walk.best_u, walk.best
    moves = sorted(_moves(search, u, trial), key=lambda move: move[0], reverse=True)[:8]
    trying = Walk(search, budget, trial.mode, u)
    for n in range(0, len(moves), 2):
        # Each move builds on those that paid, and may be one of the same well.
        pair = [np.where(moved != u, moved, walk.best_u) for _, moved in moves[n : n + 2]]
        for v, found in trying.visit(pair):
            if found.score > walk.best_score:
                walk.best_u, walk.best_score, walk.best = v, found.score, found
    return walk.best_u


def _moves(search: Search, u: np.ndarray, trial: Trial) -> Iterator[tuple[tuple[float, float], np.ndarray]]:
    """Steps of one cell, each with its promise.

    That is the gain from its change in productivity alone. A well that holds its rate has none, and goes by
    how the opportunity map ranks the columns around it.
    """
    space, model = search.space, search.space.problem.realizations[0]
    derivatives, maps = trial.outcomes[0].sensitivities, opportunity(space.problem, trial)
    for well in (well for well in space.wells if trial.design[well].geometry):
        slot, axes, grid = space.problem.wells[well], space.indices(well, "x", "y"), space.grid(well)
        own = real_connections(slot, trial.design[well], model)
        by_cell = derivatives.connections.get(slot.name, {}) if derivatives else {}
        worth = own.cf @ [by_cell.get(cell, 0.0) for cell in grid.index[own.cells].tolist()]
        row = np.zeros(1) if maps is None else np.nan_to_num(maps[0 if slot.injector else 1])
        moves, gains, chances = [], [], []
        for step in filter(any, product((-1, 0, 1), repeat=len(axes))):
            moved = u.copy()
            moved[axes] = np.clip(u[axes] + step, 0, space.upper[axes])
            if search.repair.in_rock(well, moved) and (plan := space.plan(well, moved)).geometry:
                found = real_connections(slot, plan, model)
                moves.append(moved)
                gains.append(worth * np.log(found.cf.sum() / own.cf.sum()) / (abs(trial.score) or 1.0))
                chances.append(np.average(row[grid.index[found.cells] % len(row)], weights=found.cf))
        promises = zip(np.round(gains, 4).tolist(), ranks(np.array(chances)).tolist(), strict=True)
        yield from zip(promises, moves, strict=True)
