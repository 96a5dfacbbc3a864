"""How faithfully, and so how cheaply, a design is simulated."""

from dataclasses import dataclass
from typing import Literal

from ..lumping import BlockPlan
from ..problem.wells.connections import Smoothing

Kind = Literal["real", "quick", "smooth", "lumped", "landed"]


@dataclass(frozen=True)
class Restart:
    """Runs begin on the decision day, from the states that the first runs kept."""

    state_keys: tuple[str, ...]
    """For each realization that the search sees, the key of the run that has its state."""
    is_exact: bool
    """Whether such a run is close enough to a whole one for its NPV to be reported."""


@dataclass(frozen=True)
class Fidelity:
    """The settings of a run. The default is real wells at the deck's own accuracy, from its beginning."""

    smoothing: Smoothing | None = None
    loose: bool = False
    """Looser solver tolerances."""
    dense_gas: bool = False
    """Dead oil written as a dense gas, for Flow's two-phase model."""
    restart: Restart | None = None
    gradient: bool = False
    """The adjoint sweeps the run, which gets more report steps for that."""
    flow_steps: tuple[float, ...] = ()
    """The days on which Flow's time steps ended in the first run. They show where a sweep needs reports."""
    keep_state: bool = False
    """The run keeps its state on the decision day, to restart from."""
    lumping: BlockPlan | None = None
    """Run on a coarse model with these blocks. With a `restart`, the blocks begin with its state."""
    landed: bool = False
    """The wells are displaced by landing errors. Nobody planned this design, so it cannot be the answer."""

    @property
    def kind(self) -> Kind:
        """The kind under which the journal stores the run. Only a "real" run gives an NPV to report."""
        if self.landed:
            return "landed"
        if self.lumping:
            return "lumped"
        if self.smoothing:
            return "smooth"
        is_approximate = (
            self.loose or self.dense_gas or self.gradient or (self.restart and not self.restart.is_exact)
        )
        return "quick" if is_approximate else "real"

    @property
    def width(self) -> float:
        """The smoothing width, in cells. Zero for real wells."""
        return self.smoothing.model.alpha if self.smoothing else 0.0


FULL = Fidelity()
