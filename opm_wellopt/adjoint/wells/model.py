"""Everything about the wells in one step, linearized: inflow, controls, groups, tubing and segments."""

from collections.abc import Callable
from dataclasses import dataclass

from ..cells import Cells
from ..run import Run, Step
from .allocation import Allocation
from .completions import Completions, read_completions
from .controls import Controls, evaluate_controls
from .couplings import Couplings
from .equations import WellEquations, well_equations
from .groups import Groups, read_groups
from .guides import GuideFormula
from .inflow import Inflow, evaluate_inflow, with_acting_factors
from .modes import RESV
from .nondarcy import DFactors, Drag
from .potentials import Potentials
from .sandface import Sandface
from .segments import segmented_wells
from .tubing import Tubing
from .voidage import Voidage


@dataclass(frozen=True)
class Shares:
    """How the groups share out their targets."""

    groups: Groups
    potentials: Potentials
    allocation: Allocation


@dataclass(frozen=True)
class WellStep:
    """The linearized well model of one step. Parts that the step does not need are None."""

    wells: Completions
    drag: Drag | None
    inflow: Inflow
    voidage: Voidage | None
    shares: Shares | None
    controls: Controls
    equations: WellEquations
    couplings: Couplings
    sandface_before: Callable[[], Sandface]
    """Evaluates this step's connections in the cells as they were before it."""


class WellModel:
    """What the deck says about the wells of a run."""

    def __init__(self, run: Run) -> None:
        self._run, self._d_factors, self._tubing = run, DFactors(run), Tubing(run)
        self._has_actions = "ACTIONX" in run.deck
        self.formula = GuideFormula(run)

    def linearized(self, step: Step, cells: Cells, before: Cells) -> WellStep:
        """The wells of a step, given the cells at its end and at its start."""
        reservoir, phases = self._run.reservoir, self._run.reservoir.phases
        wells = read_completions(reservoir, step)
        drag = self._d_factors.drag(step, wells)
        sandface = Sandface(reservoir, cells, wells, drag)
        if self._has_actions:
            wells = with_acting_factors(sandface, wells)
        inflow = evaluate_inflow(sandface, wells)
        segmented = segmented_wells(reservoir, step, wells, inflow.rates)

        def sandface_before() -> Sandface:
            return Sandface(reservoir, before, wells, drag)

        voidage = shares = allocation = by_other_rates = None
        in_groups = (step.controls < 0).any() or self.formula.pending
        if in_groups or (step.controls == RESV).any():
            voidage = Voidage(reservoir, before, wells)
        if in_groups and voidage:
            groups = read_groups(self._run, step, wells)
            potentials = Potentials(reservoir, step, wells, sandface_before(), self._tubing, segmented)
            allocation = Allocation(phases, groups, wells, voidage, potentials.rate, self.formula.phase(step))
            shares = Shares(groups, potentials, allocation)
        controls = evaluate_controls(step, phases, wells, inflow, self._tubing, voidage, allocation)
        if allocation and controls.by_terms is not None:
            by_other_rates = controls.by_terms[:, allocation.terms.rates]
        equations = well_equations(wells, inflow, controls)
        couplings = Couplings(reservoir.size, wells, inflow.rates, equations, by_other_rates, segmented)
        return WellStep(wells, drag, inflow, voidage, shares, controls, equations, couplings, sandface_before)
