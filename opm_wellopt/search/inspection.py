"""Looking at the starting design without searching: its connections, its NPV and its gradient."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from ..deck.wells import well_keywords
from ..errors import InputError, SimulationError
from ..results import Completions, Connection, Gradient, Opportunity
from .budget import Budget
from .cluster import open_workers
from .completions import Smoothing, completions, is_untouched, pieces, shown_edits
from .folder import SCRATCH, claimed
from .gradients import Gradients, opportunity
from .journal import Journal
from .problem import Problem
from .runner import Mode, Runner
from .space import Space
from .summary import succeeded

_MOST_PERTURBATIONS = 72


@contextmanager
def temporary_runner(problem: Problem, jobs: int, folder: Path | None = None) -> Iterator[Runner]:
    """With its journal in `folder`, or else in memory."""
    with (
        claimed(folder, []) if folder else closing(Journal()) as journal,
        closing(open_workers(problem.study, jobs, folder and folder / SCRATCH)) as workers,
    ):
        yield Runner(problem, workers, journal)


def mode_for(problem: Problem, smooth: bool) -> Mode:
    return Mode(Smoothing(problem.study.well_model, everything=True) if smooth else None)


def starting_completions(problem: Problem, smooth: bool) -> Completions:
    model, smoothing = problem.models[0], mode_for(problem, smooth).smoothing
    edits = shown_edits(problem, model, problem.start, smoothing)
    written = {edit.name: edit.completions or () for edit in edits}
    wells = {}
    for slot in (slot for slot in problem.slots if slot.start.path):
        rows = written[slot.name]
        # Pseudo-wells go under the well that they stand for.
        if not is_untouched(slot, slot.start, smoothing):
            found = pieces(slot, slot.start, model, smoothing)
            rows = tuple(row for _, piece in found for row in completions(model.within(slot.layers), piece))
        wells[slot.name] = [Connection(i=i, j=j, k=k, cf=cf, kh=kh) for i, j, k, cf, kh, _ in rows]
    return Completions(wells=wells, keywords=well_keywords(model.deck, edits))


def starting_gradient(runner: Runner) -> Gradient:
    problem, study = runner.problem, runner.problem.study
    if study.well_model.smooth != "distributed":
        raise InputError(f'{study.path}: well_model.smooth: the gradient needs "distributed". Change it.')
    free = [
        (
            *(slot.allowed if slot.pool is None else ()),
            *(name for name in ("rate", "bhp") if getattr(slot.start, name)),
        )
        for slot in problem.slots
    ]
    space, budget, gradients = (
        Space(problem, free, true_depth=True),
        Budget(runner, 10**9),
        Gradients(study.optimizer.seed),
    )
    trial = succeeded(problem, budget.evaluate([problem.start], gradients.mode(mode_for(problem, True)))[0])
    if len(space):
        gradients.verify(budget, space, space.start, trial)
    found = (
        gradients.at(budget, space, space.start, trial, _MOST_PERTURBATIONS) if len(space) else np.zeros(0)
    )
    if found is None:
        raise SimulationError(f"{study.path}: no gradient, because all the perturbed runs failed.")
    weights = problem.weights(trial.npvs)
    wells: dict[str, dict[str, float]] = {slot.name: {} for slot in problem.slots if slot.start.path}
    for name in wells if gradients.source == "adjoint" else ():  # this covers the deck's own controls too
        for key in ("rate", "bhp"):
            derivatives = [
                getattr(o.sensitivities, key).get(name, 0.0) if o.sensitivities else 0.0
                for o in trial.outcomes
            ]
            wells[name][key] = float(weights @ derivatives)
    for variable, value in zip(space.variables, found, strict=True):
        wells[problem.slots[variable.well].name][variable.name] = float(value / variable.scale)

    grid, worth = (
        problem.models[0].grid,
        opportunity(problem, trial) if gradients.source == "adjoint" else None,
    )
    columns = [
        Opportunity(
            i=n % grid.shape[0] + 1,
            j=n // grid.shape[0] + 1,
            x=x,
            y=y,
            injection=worth[0, n],
            production=worth[1, n],
        )
        for n, (x, y, _) in zip(grid.columns.tolist(), grid.column_centres.tolist(), strict=True)
        if worth is not None and np.isfinite(worth[:, n]).all()
    ]
    return Gradient(npv=trial.score, source=gradients.source, wells=wells, opportunity=columns)
