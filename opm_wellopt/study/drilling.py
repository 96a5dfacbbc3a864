"""Where and how the wells of a study may be drilled, and how they are modelled."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import MAX_ENTRIES, Coordinate, Layers, Length, Number, Positive, Table, Word

MAX_CORNERS = 100_000
Polygon = Annotated[tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=3, max_length=MAX_CORNERS)]
_MAX_OFFSET = 100_000
Offset = Annotated[Number, Field(ge=0, le=_MAX_OFFSET)]


class Platform(Table):
    """A place that all wells must be within reach of."""

    x: Coordinate = Field(description="Easting.")
    y: Coordinate = Field(description="Northing.")
    reach: Positive = Field(description="How far from it, on the map, any part of a well may be.")


class DrillingSite(Table):
    """A platform, a template or a land pad that wells are drilled from."""

    name: Annotated[str, Field(min_length=1)] = Field(description="What a well's `platform` calls it.")
    x: Coordinate = Field(description="The wellheads' easting.")
    y: Coordinate = Field(description="Their northing.")
    z: Coordinate = Field(0.0, description="Their true vertical depth. Measured depth counts from there.")
    kickoff: Coordinate | None = Field(
        None, description="The shallowest depth at which a well may leave the vertical. By default `z`."
    )
    vary: tuple[Annotated[Literal["x", "y"], Word], ...] = Field((), description='`["x", "y"]` to place it.')
    bounds: dict[Annotated[Literal["x", "y"], Word], tuple[Number, Number]] = Field(
        {}, description="`[low, high]` for `x` or `y`. By default it stays over the grid."
    )

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        faults = [
            f"{name} is {getattr(self, name):.10g}, outside its bounds ({low:.10g}, {high:.10g}). Change one"
            for name, (low, high) in self.bounds.items()
            if low >= high or not low <= getattr(self, name) <= high
        ]
        if self.kickoff is not None and self.kickoff < self.z:
            faults.append(f"kickoff is above the wellhead, at z = {self.z:g}. Give a true vertical depth")
        if faults:
            raise ValueError("\n".join(faults))
        return self


class DrillingLimits(Table):
    """What a rig can drill, and how well it lands."""

    max_dogleg: Annotated[Number, Field(gt=0, le=180)] | None = Field(
        None, description="Degrees in 30 m, or in 100 ft. Wells from a platform build at this rate, or at 3."
    )
    max_inclination: Annotated[Number, Field(gt=0, le=180)] | None = Field(
        None, description="Degrees from vertical, anywhere in the wellbore."
    )
    max_md: Positive | None = Field(None, description="The greatest measured depth of a toe.")
    standoff: Offset | None = Field(
        None,
        description="The least depth between a horizontal well (80° or more) and the reservoir's top or "
        "base.",
    )
    lateral_error: Offset | None = Field(
        None, description="One standard deviation of where a well really lands, east and north."
    )
    vertical_error: Offset | None = Field(None, description="The same in depth.")


def platform_faults(platforms: tuple[DrillingSite, ...], used: dict[str, str | None]) -> list[str]:
    """What is wrong between a study's platforms and the one that each of its wells names."""
    names = [platform.name.upper() for platform in platforms]
    twice = sorted({name for name in names if names.count(name) > 1})
    return [f"the platform '{name}' is listed twice. Keep one" for name in twice] + [
        f"the well '{well}' is drilled from '{name}', which is not listed. Add it under [[platforms]]"
        for well, name in used.items()
        if name is not None and name.upper() not in names
    ]


class Constraints(Table):
    """Where wells may be drilled."""

    min_spacing: Length | None = Field(None, description="Between well paths, the deck's wells included.")
    polygon: Polygon | None = Field(None, description="`[[x, y], ...]`: wells stay wholly inside it.")
    no_go: tuple[Polygon, ...] = Field(
        (), max_length=MAX_ENTRIES, description="Polygons that no well may touch."
    )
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
    alpha: Annotated[Number, Field(ge=0.1, le=5)] = Field(1.0, description="The smoothing width, in cells.")
    epsilon: Annotated[Number, Field(ge=1e-12, le=0.1)] = Field(
        1e-4,
        description="Connections under this share of the strongest are left out. Unset, a search uses 0.01.",
    )
    kh_average: Annotated[Literal["weighted-geometric", "weighted-arithmetic", "geometric", "none"], Word] = (
        Field("weighted-geometric", description="How pseudo-wells share their kh.")
    )
