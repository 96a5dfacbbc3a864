"""Looking at the starting design without searching: its connections, its NPV and its gradient."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from ..errors import InputError, SimulationError
from ..evaluation.budget import complete
from ..evaluation.evaluator import Evaluator, Request
from ..evaluation.fidelity import Fidelity
from ..evaluation.trials import Trial, require_npv
from ..migration.format_1_keys import Format1Runs
from ..outputs.cautions import rate_warnings
from ..outputs.completions import starting_connections, written_wells
from ..outputs.summary import evaluation
from ..problem.design import CONTROL_PARAMETERS
from ..problem.problem import Problem
from ..problem.wells.connections import Smoothing
from ..problem.wells.well_spec import WellSpec
from ..progress import ProgressMeter
from ..results import Completions, Evaluation, Gradient, Opportunity
from ..simulation.cluster import open_workers
from ..store.folder import SCRATCH, claimed
from ..store.journal import Journal
from ..variables.chain_rule import opportunity_map
from ..variables.controls import control_derivative
from ..variables.gradients import Gradients, triggered_events
from ..variables.space import Space

logger = logging.getLogger("opm_wellopt")
_MOST_PERTURBATIONS = 72
"""Enough for central differences in all six parameters of six wells."""


@contextmanager
def open_evaluator(
    problem: Problem, jobs: int, folder: Path | None = None, planned: int = 0
) -> Iterator[Evaluator]:
    """An evaluator with its journal in `folder`, or else in memory. `planned` runs are shown as progress."""
    with (
        claimed(folder, []) if folder else closing(Journal()) as journal,
        closing(
            open_workers(problem.study, jobs, folder and folder / SCRATCH, problem.active_cells)
        ) as workers,
    ):
        yield Evaluator(
            problem,
            workers,
            journal,
            ProgressMeter(planned),
            earlier_key=Format1Runs(problem, journal).key_of,
        )


def inspected_fidelity(problem: Problem, smooth: bool) -> Fidelity:
    """The deck's own accuracy, with real wells or with every well that could move made smooth."""
    return Fidelity(Smoothing(problem.study.well_model, everything=True) if smooth else None)


def starting_completions(problem: Problem, smooth: bool) -> Completions:
    """The starting wells' connections and keywords in the first realization."""
    first, smoothing = problem.realizations[0], inspected_fidelity(problem, smooth).smoothing
    drilled = (spec for spec in problem.wells if spec.start.geometry and spec.is_listed)
    wells = {spec.name: starting_connections(spec, first, smoothing) for spec in drilled}
    return Completions(wells=wells, keywords=written_wells(problem, problem.start, first, smoothing)[1])


def starting_evaluation(problem: Problem, smooth: bool, jobs: int) -> Evaluation:
    """Simulate the starting design."""
    with open_evaluator(problem, jobs) as evaluator:
        trial = evaluator.evaluate(Request(problem.start, inspected_fidelity(problem, smooth)))
    require_npv(problem, trial)
    for warning in rate_warnings(problem, trial, "starting design"):
        logger.warning(warning)
    return evaluation(problem, trial)


def starting_gradient(problem: Problem, jobs: int) -> Gradient:
    """The derivatives of the smooth NPV at the start, for all that could be varied."""
    study = problem.study
    if study.well_model.smooth != "distributed":
        raise InputError(f'{study.path}: well_model.smooth: the gradient needs "distributed". Change it.')
    space = Space(problem, [_parameters(spec) for spec in problem.wells], true_depth=True)
    gradients = Gradients(problem, logger.warning)
    with open_evaluator(problem, jobs) as evaluator:
        trial = evaluator.evaluate(
            Request(problem.start, gradients.fidelity(inspected_fidelity(problem, True)))
        )
        require_npv(problem, trial)
        found: np.ndarray | None = np.zeros(0)
        if len(space):
            complete(gradients.verify(space, space.start, trial), evaluator)
            found = complete(gradients.at(space, space.start, trial, _MOST_PERTURBATIONS), evaluator)
    if found is None:
        raise SimulationError(f"{study.path}: no gradient, because all the perturbed runs failed.")
    by_adjoint = gradients.source == "adjoint"
    if by_adjoint and (events := triggered_events(problem)):
        logger.warning(
            f"The deck has {', '.join(events)}. The gradient takes such events on the days when they "
            "happened, and leaves out what a change would gain or lose by moving those days."
        )
    drilled = (spec.name for spec in problem.wells if spec.start.geometry)
    wells = {name: _control_derivatives(problem, trial, name) if by_adjoint else {} for name in drilled}
    for variable, value in zip(space.variables, found, strict=True):
        wells[problem.wells[variable.well].name][variable.label] = float(value / variable.scale)
    columns = _opportunities(problem, trial) if by_adjoint else []
    return Gradient(npv=trial.score, source=gradients.source, wells=wells, opportunity=columns)


def _parameters(spec: WellSpec) -> tuple[str, ...]:
    geometry = () if spec.is_candidate else spec.movable
    return (*geometry, *(name for name in CONTROL_PARAMETERS if getattr(spec.start, name)))


def _control_derivatives(problem: Problem, trial: Trial, well: str) -> dict[str, float]:
    """The derivatives of NPV by the well's rate and BHP, whether the study or the deck sets them."""
    weights, sweeps = (
        problem.valuation.weights(trial.npvs),
        [outcome.sensitivities for outcome in trial.outcomes],
    )
    n = [spec.name for spec in problem.wells].index(well)
    spec, design = problem.wells[n], trial.design[n]
    return {
        name: float(
            weights @ [control_derivative(each, spec, design, name) if each else 0.0 for each in sweeps]
        )
        for name in CONTROL_PARAMETERS
    }


def _opportunities(problem: Problem, trial: Trial) -> list[Opportunity]:
    grid, derivatives = problem.realizations[0].grid, opportunity_map(problem.valuation, trial)
    if derivatives is None:
        return []
    nx = grid.shape[0]
    return [
        Opportunity(
            i=n % nx + 1, j=n // nx + 1, x=x, y=y, injection=derivatives[0, n], production=derivatives[1, n]
        )
        for n, (x, y, _) in zip(grid.columns.tolist(), grid.column_centres.tolist(), strict=True)
        if np.isfinite(derivatives[:, n]).all()
    ]
