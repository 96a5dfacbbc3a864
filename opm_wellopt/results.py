"""What the verbs return. Each type is also the JSON that the command prints."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ConfigDict, PrivateAttr, SerializerFunctionWrapHandler, model_serializer

if TYPE_CHECKING:
    import pandas

FORMAT = 1


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class _Growing(_Frozen):
    """A type with fields that an older result.json lacks. They read as None, and are not written back."""

    @model_serializer(mode="wrap")
    def _without_unknown_fields(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unknown = {name for name, field in type(self).model_fields.items() if field.default is None}
        return {
            key: value for key, value in serialize(self).items() if key not in unknown or value is not None
        }


class PlacedWell(_Frozen):
    """A well as the study file would give it. `control` is None where the deck's own controls apply."""

    name: str
    type: Literal["producer", "injector"]
    x: float
    y: float
    z: float
    length: float
    azimuth: float
    inclination: float
    control: dict[str, float | int | str] | None


class Evaluation(_Growing):
    """One design. Volumes count from the decision date; over an ensemble they are means."""

    npv: float
    oil: float
    gas: float
    water_produced: float
    water_injected: float
    gas_injected: float | None = None
    drilling_cost: float
    wells: list[PlacedWell]
    realizations: dict[str, float]
    """The NPV of each realization that `npv` is made of."""
    held_out: dict[str, float] = {}
    """The NPV of each realization that was kept out of the search."""


class FailedRun(_Frozen):
    """A simulation that gave no NPV or no gradient, and why."""

    realization: str
    cause: str
    log: str | None
    """Flow's log, relative to the output folder."""


class Result(_Frozen):
    """The content of result.json."""

    format: int = FORMAT
    method: str
    stop_reason: Literal["converged", "max_runs", "stalled", "interrupted"]
    runs: int
    units: str
    initial: Evaluation
    best: Evaluation
    gradient_source: Literal["adjoint", "ensemble"] | None = None
    warnings: list[str]
    failed_runs: list[FailedRun]
    _folder: Path = PrivateAttr(Path())

    def history(self) -> "pandas.DataFrame":
        """One row for each simulated design, as in history.csv."""
        import pandas

        return pandas.read_csv(self._folder / "history.csv")


class Connection(_Frozen):
    """One-based, in the deck's units."""

    i: int
    j: int
    k: int
    cf: float
    kh: float


class Completions(_Frozen):
    """Each well's connections, and the Eclipse keywords that Flow gets for the wells."""

    wells: dict[str, list[Connection]]
    keywords: str


class Opportunity(_Frozen):
    """What one more unit of rate is worth in a column, from the decision date to the end."""

    i: int
    j: int
    x: float
    y: float
    injection: float
    production: float


class Gradient(_Frozen):
    """Derivatives of the smooth NPV, per unit of length, degree, rate or pressure."""

    npv: float
    source: Literal["adjoint", "ensemble"]
    wells: dict[str, dict[str, float]]
    opportunity: list[Opportunity]


class Check(_Frozen):
    """A study that is ready to run, and what running it should cost."""

    method: str
    variables: int
    candidates: int
    realizations: int
    active_cells: int
    max_runs: int
    seconds_per_run: float | None
    estimated_seconds: float | None
    warnings: list[str]
