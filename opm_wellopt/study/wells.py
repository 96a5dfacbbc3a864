"""The wells and the candidate wells of a study."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PlainSerializer, WrapValidator, field_validator, model_validator

from .base import MAX_ENTRIES, Coordinate, Count, Layers, Length, NotNegative, Number, Positive, Table, Word
from .completions import MAX_BRANCHES, Lateral, Multisegment, Perforate, Points, Stretches, SurveySource
from .forecast import Operation
from .placed import as_study_keys
from .plans import Control, Name, Planning

MAX_WELLS = 1000
MAX_CANDIDATES = 5000
GEOMETRY = ("x", "y", "z", "length", "azimuth", "inclination")

Parameter = Annotated[Literal["x", "y", "z", "length", "azimuth", "inclination", "rate", "bhp"], Word]
OF_A_POINT = re.compile(r"(branch\d+_)?[xyz]\d+")
"""The name of one coordinate of one point, such as x1 for the heel's easting."""
_OR_OF_A_POINT = WrapValidator(
    lambda name, others: name.lower() if OF_A_POINT.fullmatch(str(name).lower()) else others(name)
)
Bounded = Annotated[Parameter, _OR_OF_A_POINT, PlainSerializer(str)]
Varied = Annotated[
    Literal[
        "x", "y", "z", "length", "azimuth", "inclination", "rate", "bhp", "points", "branches", "perforations"
    ],
    Word,
    _OR_OF_A_POINT,
    PlainSerializer(str),
]
WellType = Annotated[Literal["producer", "injector"], Word]


def _printable(name: str) -> str:
    if not name.strip() or re.search(r"['*?\x00-\x1f]", name):
        raise ValueError(f"Eclipse cannot hold the name {name!r}. Leave out quotes, * and ?")
    return name.strip()


def eclipse_name(name: str) -> str:
    """The name, if a deck can hold it for a new well or a group. Raises ValueError otherwise."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_+.#&()-]{0,7}", name) or "--" in name:
        raise ValueError(f"Eclipse cannot hold the name {name!r}. Use up to 8 letters, digits, - or _")
    return name


class Drilling(Table):
    """What listed wells and candidates have in common."""

    diameter: Length | None = Field(None, description="Of the wellbore. By default the deck's, or 0.5 ft.")
    skin: Number | None = Field(None, description="By default the deck's, or 0.")
    layers: Layers | None = Field(None, description="First and last layer, in place of `constraints.layers`.")
    group: Annotated[str, AfterValidator(eclipse_name)] | None = Field(
        None, description="A group of the deck, for a new well. By default WELLOPT, directly under FIELD."
    )
    open_date: date | None = Field(
        None, description="When the well opens. By default as in the deck, or on the decision date."
    )


class Well(Drilling, Planning, Operation):
    """A well of the deck, or a new one."""

    name: Annotated[str, AfterValidator(_printable)] = Field(description="A well of the deck, or a new one.")
    type: WellType | None = Field(None, description="Needed for a new well.")
    shape: Annotated[Literal["directional", "vertical", "horizontal", "curved"], Word] = Field(
        "directional", description="A vertical well holds both angles, a horizontal one its inclination."
    )
    platform: str | None = Field(None, description="The name of the platform that it is drilled from.")
    parent: Name | None = Field(None, description="For a sidetrack, the well of the deck that it leaves.")
    window: tuple[Coordinate, Coordinate] | None = Field(
        None, description="`[top, base]`: the true vertical depths between which it may leave its parent."
    )
    keep_parent: bool = Field(False, description="The parent goes on flowing when the sidetrack opens.")
    cost: NotNegative | None = Field(None, description="In place of `economics.well_cost`.")
    x: Coordinate | None = Field(None, description="The centre's easting, in map coordinates.")
    y: Coordinate | None = Field(None, description="The centre's northing.")
    z: Coordinate | None = Field(
        None, description="The centre's true vertical depth. By default mid-reservoir."
    )
    cell: Annotated[tuple[Count, ...], Field(min_length=2, max_length=3)] | None = Field(
        None, description="`[i, j, k]` in place of `x`, `y` and `z`, or `[i, j]` in place of `x` and `y`."
    )
    length: Length | None = Field(None, description="A vertical well without it is open from top to base.")
    azimuth: Annotated[Number, Field(ge=-360, le=360)] | None = Field(
        None, description="Degrees clockwise from +y. By default 90."
    )
    inclination: Annotated[Number, Field(ge=0, le=180)] | None = Field(
        None, description="Degrees from vertical. By default 0, or 90 for a horizontal well."
    )
    points: Points | None = Field(None, description="`[[x, y, z], ...]` of a curved well, from heel to toe.")
    survey: SurveySource | None = Field(
        None, description="In place of `points`: a [survey file](surveys.md), or `[[x, y, z, md], ...]`."
    )
    wellhead: tuple[Coordinate, Coordinate, Coordinate] | None = Field(
        None, description="`[x, y, z]` of the rig floor, for a survey file that counts from there."
    )
    heel_md: Coordinate | None = Field(
        None, description="Without a platform, the heel's measured depth. By default its true vertical depth."
    )
    branches: tuple[Lateral, ...] = Field(
        (), max_length=MAX_BRANCHES, description="`[{ points }, ...]`. See [drilling](drilling.md)."
    )
    perforations: Stretches | None = Field(
        None, description="`[[top, base], ...]` in measured depth. By default from heel to toe."
    )
    perforate: Perforate | None = Field(
        None, description="`{ layers, min, max }`: only such cells are opened."
    )
    multisegment: Multisegment | None = Field(
        None, description="`true` or `{ diameter, roughness }`, for friction along a new well."
    )
    datum: Coordinate | None = Field(
        None, description="The depth of a new well's BHP. By default that of its first cell at the start."
    )
    control: Control | None = Field(
        None, description="Needed for a new well. Replaces a deck well's rates and BHP."
    )
    vary: tuple[Varied, ...] | None = Field(
        None,
        max_length=MAX_ENTRIES,
        description="What to optimize. By default all geometry that the shape allows; `[]` for nothing.",
    )
    remove: bool = Field(False, description="Leave this well of the deck undrilled.")
    bounds: dict[Bounded, tuple[Number, Number]] = Field({}, description="`[low, high]` for any parameter.")

    @model_validator(mode="before")
    @classmethod
    def _may_come_from_a_result(cls, given: object) -> object:
        return as_study_keys(given)

    @field_validator("multisegment", mode="before")
    @classmethod
    def _may_be_a_flag(cls, given: object) -> object:
        return ({} if given else None) if isinstance(given, bool) else given

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        faults = list(self._path_faults())
        if self.cell and any(value is not None for value in (self.x, self.y, self.z)[: len(self.cell)]):
            faults.append("gives both cell and coordinates. Keep one of them")
        if self.remove and self.model_fields_set - {"name", "remove"}:
            faults.append("is removed, so its other keys mean nothing. Keep only name and remove")
        if (self.x is None) != (self.y is None):
            faults.append("gives only one of x and y. Give both")
        held = {"vertical": 0.0, "horizontal": 90.0}.get(self.shape)
        if held is not None and self.inclination not in (None, held):
            faults.append(f'a {self.shape} well has inclination {held:g}. Use shape = "directional"')
        for name in self.vary or ():
            if name in GEOMETRY and name not in self.free_by_shape:
                remedy = 'Vary "points"' if self.is_curved else 'Use shape = "directional"'
                faults.append(
                    f"a {'curved' if self.is_curved else self.shape} well cannot vary {name}. {remedy}"
                )
            if name in ("rate", "bhp") and getattr(self.control, name, None) is None:
                faults.append(f"varies {name} but has no start for it. Give control = {{ {name} = ... }}")
        if self.has_no_rate and self.vary != ():
            faults.append("is shut at a rate of zero, so nothing about it can vary. Give vary = []")
        if "bhp" in (self.vary or ()) and "bhp" not in self.bounds:
            faults.append("varies bhp without limits. Give bounds = { bhp = [low, high] }")
        for name, (low, high) in self.bounds.items():
            if low >= high:
                faults.append(f"the bounds on {name} are crossed ({low:g}, {high:g}). Write [low, high]")
            elif (name in ("length", "bhp") and low <= 0) or (name == "rate" and low < 0):
                faults.append(f"the lower bound on {name} is {low:g}. Make it positive")
        if faults:
            raise ValueError("\n".join(faults))
        return self

    @property
    def has_no_rate(self) -> bool:
        """Whether its rate is zero from the decision date to the end, which shuts it for good."""
        starts_at_zero = self.control is not None and self.control.rate == 0
        return starts_at_zero and not any(later.rate for later in self.controls)

    @property
    def free_by_shape(self) -> tuple[str, ...]:
        """The geometry that its shape leaves free."""
        return GEOMETRY[
            : 3 if self.is_curved else {"vertical": 4, "horizontal": 5, "directional": 6}[self.shape]
        ]

    @property
    def is_curved(self) -> bool:
        """Whether it runs through points. Giving them says so, without `shape`."""
        return self.shape == "curved" or self.points is not None or self.survey is not None

    @property
    def varies_its_course(self) -> bool:
        """Whether the search may move its main wellbore between heel and toe."""
        return self.vary is None or any(
            name in ("points", *GEOMETRY) or re.fullmatch(r"[xyz]\d+", name) for name in self.vary
        )

    def _path_faults(self) -> Iterator[str]:
        ways = [key for key in ("points", "survey") if getattr(self, key)]
        if ways and self.shape != "curved" and "shape" in self.model_fields_set:
            yield f'a {self.shape} well is straight, and has no {ways[0]}. Use shape = "curved"'
        others = [key for key in (*ways[1:], *GEOMETRY, "cell") if getattr(self, key) is not None]
        if ways and others:
            yield f"gives both {ways[0]} and {', '.join(others)}. Keep one of them"
        if self.platform is not None and self.heel_md is not None:
            yield "has a platform, which gives its measured depths. Remove heel_md"
        for key in ("platform", "heel_md", "survey"):
            if self.parent and getattr(self, key) is not None:
                remedy = "Give its path as points" if key == "survey" else f"Remove {key}"
                yield f"is a sidetrack, whose parent gives the way to its heel. {remedy}"
        if not self.parent and (self.window or self.keep_parent):
            yield f"has {'a window' if self.window else 'keep_parent'} but is no sidetrack. Give its parent"
        if self.window and self.window[0] > self.window[1]:
            yield "the depths of its window are crossed. Write [top, base]"
        if self.wellhead and (self.survey is None or isinstance(self.survey, tuple)):
            yield "has a wellhead but no survey file that starts there. Remove it, or give a platform"
        has = {"points": self.is_curved, "branches": self.branches, "perforations": self.perforations}
        for name in self.vary or ():
            if name in has and not has[name]:
                remedy = 'Use shape = "curved"' if name == "points" else f"Give {name} to start from"
                yield f"varies {name} but has none. {remedy}"
        if self.is_curved:
            for name in sorted(self.bounds.keys() & {"azimuth", "inclination"}):
                yield f"a curved well has no one {name} to bound. Remove that, or see [drilling]"


class Candidates(Drilling):
    """A set of vertical wells for elimination to choose among."""

    type: WellType = Field(description="Producers or injectors.")
    every: Count | None = Field(None, description="A vertical well in every nth free column, along i and j.")
    cells: (
        Annotated[tuple[tuple[Count, Count], ...], Field(min_length=1, max_length=MAX_CANDIDATES)] | None
    ) = Field(None, description="A list of columns `[i, j]`, in place of `every`.")
    control: Control = Field(description="The starting total `rate`, and each well's `bhp` limit.")
    max_rate: Positive | None = Field(None, description="The most that one well may take.")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.every is None) == (self.cells is None):
            raise ValueError("needs either every or cells. Give one of them")
        if not self.control.rate:
            raise ValueError("needs the starting total. Give control = { rate = ..., bhp = ... }")
        return self
