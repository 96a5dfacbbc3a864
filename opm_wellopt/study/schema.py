"""The study file. The descriptions here are the reference in docs/study-file.md."""

from collections import Counter
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from .base import Count, Layers, NotNegative, Number, Positive, Table, Word
from .wells import MAX_WELLS, Candidates, Parameter, Well

Polygon = Annotated[tuple[tuple[Number, Number], ...], Field(min_length=3)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Method = Literal["auto", "bobyqa", "ga", "gradient", "elimination"]


class Economics(Table):
    """Prices and costs, in any one currency and the deck's units."""

    oil_price: NotNegative = Field(description="Per STB or Sm³.")
    gas_price: Number = Field(0.0, description="Per Mscf or Sm³. Negative if gas is a cost.")
    water_production_cost: NotNegative = Field(0.0, description="Per STB or Sm³.")
    water_injection_cost: NotNegative = Field(0.0, description="Per STB or Sm³.")
    gas_injection_cost: NotNegative | None = Field(
        None,
        description="Per Mscf or Sm³. By default a positive `gas_price`: gas that is put back is not sold.",
    )
    discount_rate: Annotated[Number, Field(ge=0, le=1)] = Field(0.0, description="A year: 0.08 for 8%.")
    well_cost: NotNegative = Field(0.0, description="For each well of the study that is drilled.")
    cost_per_length: NotNegative = Field(0.0, description="Per ft or m of each such well's `length`.")


class Dates(Table):
    """The span of the forecast."""

    decision_date: date | None = Field(
        None,
        description="NPV counts from, and is discounted to, this date. By default the simulation's start.",
    )
    end_date: date | None = Field(None, description="Cuts the deck's schedule short, or extends it.")


class Platform(Table):
    """A place that all wells must be within reach of."""

    x: Number = Field(description="Easting.")
    y: Number = Field(description="Northing.")
    reach: Positive = Field(description="How far from it, on the map, any part of a well may be.")


class Constraints(Table):
    """Where wells may be drilled."""

    min_spacing: Positive | None = Field(None, description="Between well paths, the deck's wells included.")
    polygon: Polygon | None = Field(None, description="`[[x, y], ...]`: wells stay wholly inside it.")
    no_go: tuple[Polygon, ...] = Field((), description="Polygons that no well may touch.")
    layers: Layers | None = Field(None, description="`[first, last]`: wells cross no other layers.")
    platform: Platform | None = Field(None, description="`{ x, y, reach }`.")


class WellModel(Table):
    """How a path becomes connections."""

    smooth: Annotated[Literal["distributed", "pseudo-wells"], Word] = Field(
        "distributed", description="The well model that the search uses."
    )
    connection_factor: Annotated[Literal["projection", "alvestad"], Word] = Field(
        "projection", description="For real and smooth wells alike."
    )
    alpha: Annotated[Number, Field(ge=0.1, le=5)] = Field(
        1.0, description="The smooth well's width, in cells."
    )
    epsilon: Annotated[Number, Field(ge=1e-12, le=0.1)] = Field(
        1e-4,
        description="Connections under this share of the strongest are left out. Unset, a search uses 0.01.",
    )
    kh_average: Annotated[Literal["weighted-geometric", "weighted-arithmetic", "geometric", "none"], Word] = (
        Field("weighted-geometric", description="How pseudo-wells share their kh.")
    )


class Genetic(Table):
    """Settings of the genetic algorithm."""

    population: Annotated[Count, Field(ge=4)] = Field(20, description="Designs in a generation.")
    crossover: Fraction = Field(0.7, description="The chance that two parents are crossed.")
    mutation: Fraction | None = Field(
        None, description="The chance that a bit flips. By default 1.5 bits a child."
    )
    intervals: dict[Parameter, Annotated[Count, Field(ge=2)]] = Field(
        {}, description="For any parameter. By default one to a cell, and 16 for angles, rates and pressures."
    )


class Elimination(Table):
    """Settings of rate elimination."""

    beta: Annotated[Number, Field(gt=0, le=1)] = Field(0.25, description="The drilling-cost term's exponent.")
    max_dropped: Count | None = Field(
        None, description="L, the most wells dropped in one step. By default a third of those left."
    )
    initialize: bool = Field(
        True, description="Find the best total rate first. Otherwise keep the given one."
    )
    move: bool = Field(True, description="Move the survivors to better neighbouring cells.")


class Optimizer(Table):
    """The method and its budget."""

    method: Annotated[Method, Word] = Field("auto", description="See [methods](methods.md).")
    max_runs: Count = Field(200, description="Every simulation counts, checks included.")
    seed: Annotated[int, Field(strict=True, ge=0)] = Field(0, description="Same seed, same answer.")
    starts: Count = Field(1, description="For `bobyqa` and `gradient`: starts that share the budget.")
    inactive: Annotated[Literal["repair", "drop"], Word] = Field(
        "repair", description="What becomes of a well that the search moves out of the active cells."
    )
    feasible: Annotated[Literal["any", "all"], Word] = Field(
        "any", description="Whether any part of a well, or all of it, must be in active cells."
    )
    ga: Genetic = Field(Genetic(), description="Settings of the genetic algorithm.")
    elimination: Elimination = Field(Elimination(), description="Settings of rate elimination.")


class SimulatorSettings(Table):
    """Which Flow runs the decks, and how."""

    command: str | tuple[str, ...] | None = Field(
        None,
        description="A program such as `flow`, to be followed by the deck. By default the built-in Flow.",
    )
    arguments: tuple[str, ...] = Field(
        (), description='More options for Flow, such as `["--enable-tuning=true"]`.'
    )
    timeout: Positive | None = Field(
        None, description="Seconds for one run. By default 20 times the first run's, and at least 60."
    )
    shortcuts: bool = Field(
        True, description="Allow loose tolerances and restarts from the decision date, where a check passes."
    )


class Ensemble(Table):
    """Several realizations of the reservoir, and what to make of their NPVs."""

    decks: str | None = Field(None, description='A pattern such as `"realization-*/iter-0/CASE.DATA"`.')
    include: str | None = Field(None, description="In place of `decks`: the include file that differs.")
    files: str | None = Field(None, description="With `include`: a pattern for the files that replace it.")
    objective: Annotated[Literal["mean", "cvar"], Word] = Field("mean", description="What `npv` then means.")
    tail: Annotated[Number, Field(gt=0, le=1)] = Field(
        0.2, description="The worst share that `cvar` averages."
    )
    hold_out: Annotated[int, Field(strict=True, ge=0)] = Field(
        0, description="Keep the last so many realizations out of the search, and test the answer on them."
    )

    @model_validator(mode="after")
    def _has_one_layout(self) -> Self:
        if (self.include is None) != (self.files is None) or (self.decks is None) == (self.files is None):
            raise ValueError("needs either decks, or include and files. Give one of the two")
        return self


class Cluster(Table):
    """Workers on other machines."""

    scheduler: str | None = Field(None, description="The address of a running Dask scheduler.")
    queue: Annotated[Literal["slurm", "lsf", "pbs"], Word] | None = Field(
        None, description="In place of `scheduler`: start workers as jobs of this system."
    )
    workers: Count = Field(10, description="With `queue`: how many.")
    options: dict[str, Any] = Field({}, description="With `queue`: arguments for dask-jobqueue's cluster.")

    @model_validator(mode="after")
    def _has_one_way_in(self) -> Self:
        if (self.scheduler is None) == (self.queue is None):
            raise ValueError("needs either scheduler or queue. Give one of them")
        return self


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
