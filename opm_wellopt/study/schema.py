"""The study file. The descriptions here are the reference in docs/study-file.md."""

from collections import Counter
from datetime import date
from pathlib import Path
from typing import Annotated, Self

from pydantic import ConfigDict, Field, PrivateAttr, field_validator, model_validator

from .base import MAX_ENTRIES, Table
from .cluster import Cluster
from .dated import MAX_DATES
from .drilling import Constraints, DrillingLimits, DrillingSite, WellModel, platform_faults
from .economics import Economics
from .facilities import Facilities
from .forecast import Forecast
from .plans import Rig, Total
from .search import Ensemble, Optimizer
from .simulator import SimulatorSettings
from .wells import MAX_WELLS, Candidates, Well
from .workovers import Workover

_LAST_YEAR = 3100
"""Leaves room for a thousand years of storage."""


class Dates(Table):
    """The span of the forecast."""

    decision_date: date | None = Field(
        None,
        description="NPV counts from, and is discounted to, this date. By default the simulation's start.",
    )
    end_date: date | None = Field(None, description="Cuts the deck's schedule short, or extends it.")
    report_dates: tuple[date, ...] = Field(
        (), max_length=MAX_DATES, description="Dates on which every run gets a report step."
    )

    @field_validator("end_date")
    @classmethod
    def _is_within_reach(cls, given: date | None) -> date | None:
        if given and given.year > _LAST_YEAR:
            raise ValueError(f"cannot be {given}. The limit is the year {_LAST_YEAR}. Give an earlier date")
        return given


class Study(Table):
    """The content of a study file, validated and frozen. Make one with `load_study`.

    Each attribute is a key or a table of the file, and docs/study-file.md describes the keys of each table.
    Lengths, pressures, volumes and rates are in the deck's units, such as m, bar, Sm³ and Sm³/day for
    METRIC. Angles are in degrees, and money is in any one currency.

    Attributes
    ----------
    deck : pathlib.Path or None
        The .DATA file, relative to the study file. It is not needed with `ensemble.decks`.
    economics : Economics
        The prices, the costs and the discount rate.
    wells : tuple of Well
        The wells to add, change or remove, each with its start and what may vary.
    workovers : tuple of Workover
        The work to do, or to choose among, on wells of the deck.
    forecast : Forecast
        The pressure limits, uptime and economic limits that hold from the decision date on.
    facilities : Facilities
        The highest rates that the field can produce and inject from the decision date on.
    candidates : tuple of Candidates
        Sets of vertical wells for rate elimination to choose among.
    platforms : tuple of DrillingSite
        The places that wells are drilled from.
    drilling : DrillingLimits
        The limits on a wellbore's path, and the errors in where it lands.
    rigs : tuple of Rig
        The rigs, each of which drills one well at a time.
    totals : tuple of Total
        Limits on the sum of several wells' rates.
    schedule : Dates
        The decision date, the end of the forecast and any added report dates.
    constraints : Constraints
        Where wells may be drilled.
    well_model : WellModel
        How a well's path becomes connections.
    optimizer : Optimizer
        The method and its budget of runs.
    simulator : SimulatorSettings
        Which Flow runs the decks, and how.
    ensemble : Ensemble or None
        The realizations and the objective over them. None for a single deck.
    cluster : Cluster or None
        Workers on other machines. None to run on this one.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> study = opm_wellopt.load_study(path)
    >>> study.deck.name, study.wells[0].name, study.wells[0].control.bhp
    ('ROUGH.DATA', 'PROD', 2500.0)
    """

    # Without this, the whole docstring would be the description in the JSON Schema.
    model_config = ConfigDict(json_schema_extra={"description": "A study file."})

    deck: Path | None = Field(None, description="The `.DATA` file. Not needed with `ensemble.decks`.")
    economics: Economics
    wells: Annotated[tuple[Well, ...], Field(max_length=MAX_WELLS)] = ()
    workovers: Annotated[tuple[Workover, ...], Field(max_length=MAX_ENTRIES)] = ()
    forecast: Forecast = Forecast()
    facilities: Facilities = Facilities()
    candidates: Annotated[tuple[Candidates, ...], Field(max_length=MAX_ENTRIES)] = ()
    platforms: Annotated[tuple[DrillingSite, ...], Field(max_length=MAX_ENTRIES)] = ()
    drilling: DrillingLimits = DrillingLimits()
    rigs: Annotated[tuple[Rig, ...], Field(max_length=MAX_ENTRIES)] = ()
    totals: Annotated[tuple[Total, ...], Field(max_length=MAX_ENTRIES)] = ()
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

    @property
    def scratch(self) -> str | None:
        """The folder for the runs, if the study gives one. A relative one lies beside the study."""
        given = self.simulator.scratch
        if given is None or given.startswith(("~", "$")):
            return given
        return str(self.path.absolute().parent / given)

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        method = self.optimizer.method
        listed: dict[str, tuple[Well | Rig, ...]] = {"well": self.wells, "rig": self.rigs}
        faults = [
            f"the {kind} '{name}' is listed twice. Keep one"
            for kind, entries in listed.items()
            for name, count in Counter(entry.name.upper() for entry in entries).items()
            if count > 1
        ]
        faults += platform_faults(self.platforms, {well.name: well.platform for well in self.wells})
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
