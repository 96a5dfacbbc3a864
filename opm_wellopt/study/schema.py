"""The study file. The descriptions here are the reference in docs/study-file.md."""

from collections import Counter
from datetime import date
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, PrivateAttr, model_validator

from .base import Table
from .drilling import Constraints, WellModel
from .economics import Economics
from .search import Cluster, Ensemble, Optimizer, SimulatorSettings
from .wells import MAX_WELLS, Candidates, Well


class Dates(Table):
    """The span of the forecast."""

    decision_date: date | None = Field(
        None,
        description="NPV counts from, and is discounted to, this date. By default the simulation's start.",
    )
    end_date: date | None = Field(None, description="Cuts the deck's schedule short, or extends it.")


class Study(Table):
    """A study file's content. Make one with `load_study`."""

    deck: Path | None = Field(None, description="The `.DATA` file. Not needed with `ensemble.decks`.")
    economics: Economics
    wells: Annotated[tuple[Well, ...], Field(max_length=MAX_WELLS)] = ()
    candidates: tuple[Candidates, ...] = ()
    schedule: Dates = Dates()
    constraints: Constraints = Constraints()
    well_model: WellModel = WellModel()
    optimizer: Optimizer = Optimizer()
    simulator: SimulatorSettings = SimulatorSettings()
    ensemble: Ensemble | None = None
    cluster: Cluster | None = None
    _path: Path = PrivateAttr(Path("study.toml"))

    @property
    def path(self) -> Path:
        """The file that the study was read from. Paths in it are relative to that file."""
        return self._path

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        method = self.optimizer.method
        faults = [
            f"the well '{name}' is listed twice. Keep one"
            for name, count in Counter(well.name.upper() for well in self.wells).items()
            if count > 1
        ]
        if self.deck is None and not (self.ensemble and self.ensemble.decks):
            faults.append('deck is missing. Add deck = "CASE.DATA" at the top, before any [table]')
        if method == "elimination" and not self.candidates:
            faults.append("elimination has no wells to choose from. Add [[candidates]]")
        if self.candidates and method not in ("auto", "elimination"):
            faults.append(f'{method} cannot choose among [[candidates]]. Use method = "elimination"')
        if method == "gradient" and self.well_model.smooth != "distributed":
            faults.append('the gradient method needs smooth = "distributed". Change one of them')
        if faults:
            raise ValueError("\n".join(faults))
        return self
