"""Looking at the starting design without searching: its connections, its NPV and its gradient."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from ..deck.wells import well_keywords, with_wells
from ..errors import InputError, SimulationError
from ..problem.connections import Smoothing, connected_wells, is_untouched
from ..problem.editing import completions, well_edits
from ..problem.problem import Problem
from ..results import Completions, Connection, Gradient, Opportunity
from .budget import Budget
from .cluster import open_workers
from .folder import SCRATCH, claimed
from .gradients import Gradients, opportunity
from .journal import Journal
from .runner import Mode, Runner
from .space import Space
from .summary import shown_edits, succeeded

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
    model, smoothing = problem.realizations[0], mode_for(problem, smooth).smoothing
    wells = {}
    for spec in (spec for spec in problem.wells if spec.start.geometry):
        if is_untouched(spec, spec.start, smoothing):
            own = spec.origins[model]
            shown = own.well.flowing_cells.intersection(own.cells)
            rows = [(c.cell, c.cf, c.kh) for c in own.well.connections if c.cell in shown]
        else:  # pseudo-wells go under the well that they stand for
            parts = connected_wells(spec, spec.start, model, smoothing)
            grid, origin = model.within(spec.layers), spec.origins.get(model)
            flowing = origin.well.flowing_cells if origin else {None}
            rows = [
                row[:3] for part in parts for row in completions(grid, part, origin) if row.source in flowing
            ]
        wells[spec.name] = [Connection(i=i + 1, j=j + 1, k=k + 1, cf=cf, kh=kh) for (i, j, k), cf, kh in rows]
    written = with_wells(model.deck, model.wells, well_edits(problem.wells, problem.start, model, smoothing))
    return Completions(
        wells=wells, keywords=well_keywords(written, shown_edits(problem, problem.start, model, smoothing))
    )


def starting_gradient(runner: Runner) -> Gradient:
    problem, study = runner.problem, runner.problem.study
    if study.well_model.smooth != "distributed":
        raise InputError(f'{study.path}: well_model.smooth: the gradient needs "distributed". Change it.')
    free = [
        (
            *(slot.movable if not slot.is_candidate else ()),
            *(name for name in ("rate", "bhp") if getattr(slot.start, name)),
        )
        for slot in problem.wells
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
    weights = problem.valuation.weights(trial.npvs)
    wells: dict[str, dict[str, float]] = {slot.name: {} for slot in problem.wells if slot.start.geometry}
    for name in wells if gradients.source == "adjoint" else ():  # this covers the deck's own controls too
        for key in ("rate", "bhp"):
            derivatives = [
                getattr(o.sensitivities, key).get(name, 0.0) if o.sensitivities else 0.0
                for o in trial.outcomes
            ]
            wells[name][key] = float(weights @ derivatives)
    for variable, value in zip(space.variables, found, strict=True):
        wells[problem.wells[variable.well].name][variable.name] = float(value / variable.scale)

    grid, worth = (
        problem.realizations[0].grid,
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
