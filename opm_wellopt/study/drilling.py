"""Where and how the wells of a study may be drilled, and how they are modelled."""

from typing import Annotated, Literal

from pydantic import Field

from .base import Layers, Number, Positive, Table, Word

Polygon = Annotated[tuple[tuple[Number, Number], ...], Field(min_length=3)]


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
