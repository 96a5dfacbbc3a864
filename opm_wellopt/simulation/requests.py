"""What a worker is given, and what it returns."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

from ..adjoint import Sensitivities
from ..deck import Deck
from ..deck.editing.edits import WellEdit
from ..deck.reading.binaries import skipping_history
from ..deck.reading.existing import DeckWell
from ..deck.reading.fuel import gas_consumption
from ..economics import Prices, Production
from ..flow.simulator import Simulator
from ..lumping import LumpedModel

STATE_FILE = "CASE.UNRST"
"""The name, among an outcome's files, of the state on the decision day."""


@dataclass(frozen=True, eq=False)
class BaseDeck:
    """What all runs of one realization share. A cluster gets it once."""

    deck: Deck
    wells: dict[str, DeckWell]
    simulator: Simulator
    decision_day: float
    state: bytes | None = None
    """The restart file of the decision day, if runs start there."""
    lumped: LumpedModel | None = None
    """The coarse model, if the deck's cells are blocks."""
    has_revised_controls: bool = False
    """Whether earlier releases wrote the study's controls wrongly, so that their runs must not be used."""

    @property
    def cost(self) -> float:
        """The cost of one run, in runs of the full model."""
        return self.lumped.share if self.lumped else 1.0

    @property
    def wells_opened_by_actions(self) -> list[str]:
        """The names of the wells whose opening day only a run can tell."""
        return [name for name, well in self.wells.items() if well.opened_by_action]

    def started(self, deck: Deck) -> Deck:
        """An edited copy of the deck, made to begin where these runs do."""
        return deck if self.state is None else skipping_history(deck, self.state, self.decision_day)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the deck's text, its files and the simulator."""
        deck = self.started(self.deck)
        digest = hashlib.sha256(f"{self.simulator.fingerprint()}{deck.text()}".encode())
        for content in deck.files.values():
            digest.update(content)
        if gas_consumption(deck):  # runs of such a deck that were stored without their fuel must not be used
            digest.update(b"fuel")
        if deck.brine_as_oil:  # nor those that were stored with their brine as oil
            digest.update(b"brine")
        if self.has_revised_controls:
            digest.update(b"controls")
        if self.lumped:
            digest.update(self.lumped.fingerprint())
        return digest.hexdigest()


@dataclass(frozen=True)
class RunRequest:
    """One run of a base deck."""

    edits: tuple[WellEdit, ...]
    loose: bool = False
    """Use looser solver tolerances."""
    dense_gas: bool = False
    """Write dead oil as a dense gas, for Flow's two-phase model."""
    gradient_at: Prices | None = None
    """Sweep the run with the adjoint, for the derivatives of NPV at these prices."""
    flow_steps: tuple[float, ...] = ()
    """For a sweep: the days on which Flow's time steps ended in an earlier run."""
    keep_summary: bool = False
    keep_state: bool = False
    timeout: float | None = None
    """Seconds."""
    scratch: str | None = None
    """Where to make the run's folder, with `~` and environment variables still to be expanded."""


@dataclass(frozen=True)
class Outcome:
    """The result of a run. The journal stores it under these names."""

    seconds: float = 0.0
    production: Production | None = None
    error: str | None = None
    """Why there is no production, or no derivatives."""
    lowest_rates: dict[str, float] = field(default_factory=dict)
    """For each well on a rate target, the least that it achieved."""
    sensitivities: Sensitivities | None = None
    sweep_seconds: float = 0.0
    shut_wells: list[str] = field(default_factory=list)
    """The wells that Flow shut or stopped because their equations did not converge."""
    opening_days: dict[str, float | None] | None = None
    """For each well that an action may open, the day on which it first was open, or None if it never was.
    Runs that an earlier release stored do not have them."""
    last_flow_days: dict[str, float | None] | None = None
    """For each well, the last day on which it flowed, or None. Only real runs have them."""
    stopped_after: float | None = None
    """The timeout that ended the run, in seconds, if one did. With a longer one it is run again."""
    machine_was_sound: bool = False
    """Whether the machine was ruled out as the cause of `error`. Earlier releases did not look."""
    files: dict[str, bytes] = field(default_factory=dict)
