"""Wells and their connections, as the verbs return them."""

from typing import Literal

from .base import Frozen


class PlacedWell(Frozen):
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


class Connection(Frozen):
    """One-based, in the deck's units."""

    i: int
    j: int
    k: int
    cf: float
    kh: float


class Completions(Frozen):
    """Each well's connections, and the Eclipse keywords that Flow gets for the wells."""

    wells: dict[str, list[Connection]]
    keywords: str
