"""A whole deck. Edits return a new deck and share what they leave unchanged."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..units import Units
from .keywords import Keyword, Record
from .timeline.schedule import Schedule

SECTIONS = ("RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY")


@dataclass(frozen=True)
class Deck:
    """The keywords of each section before SCHEDULE, and the schedule."""

    path: Path
    sections: dict[str, tuple[Keyword, ...]]
    schedule: Schedule
    files: dict[str, bytes] = field(default_factory=dict)
    """Files that must lie beside the deck, such as the one it restarts from."""
    first_day: float = 0.0
    """The day after START on which the simulation begins: zero unless the deck restarts."""
    warnings: tuple[str, ...] = ()
    restart_keywords: tuple[Keyword, ...] = ()
    """The wells and groups of the user's restart file, as keywords. They are never written."""

    @property
    def units(self) -> Units:
        """The deck's unit system."""
        return self.schedule.units

    @property
    def phases(self) -> frozenset[str]:
        """Those of OIL, WATER and GAS that RUNSPEC has."""
        return frozenset(k.name for k in self.sections["RUNSPEC"]) & {"OIL", "WATER", "GAS"}

    @property
    def brine_as_oil(self) -> Keyword | None:
        """The keyword that makes the oil phase brine in a storage model, if there is one."""
        storage = (k for k in self.sections["RUNSPEC"] if k.name in ("CO2STORE", "H2STORE"))
        return next(storage, None) if "OIL" in self.phases else None

    def keywords(self) -> Iterator[Keyword]:
        """Every keyword in the order of writing, the sections' names included."""
        for section in SECTIONS:
            if section in self.sections:
                yield Keyword(section)
                yield from self.sections[section]
        yield Keyword("SCHEDULE")
        yield from self.schedule.keywords()

    def all(self, *names: str) -> list[Keyword]:
        """Every keyword with one of these names, from any section, in order."""
        groups = (*self.sections.values(), *(step.keywords for step in self.schedule.steps))
        return [keyword for group in groups for keyword in group if keyword.name in names]

    def record(self, name: str) -> Record:
        """The first record of the last such keyword; all defaults if there is none."""
        found = self.all(name)
        return found[-1].records[0] if found and found[-1].records else Record()

    def adding(self, section: str, *keywords: Keyword) -> "Deck":
        """With more keywords at the end of a section before SCHEDULE."""
        return replace(self, sections={**self.sections, section: self.sections.get(section, ()) + keywords})

    def with_schedule(self, schedule: Schedule) -> "Deck":
        """The same model with another SCHEDULE section."""
        return replace(self, schedule=schedule)

    def mapped(self, change: Callable[[Keyword], Keyword | None]) -> "Deck":
        """Each keyword changed, or dropped where `change` gives None."""

        def changed(keywords: tuple[Keyword, ...]) -> tuple[Keyword, ...]:
            return tuple(filter(None, map(change, keywords)))

        steps = tuple(replace(step, keywords=changed(step.keywords)) for step in self.schedule.steps)
        sections = {name: changed(keywords) for name, keywords in self.sections.items()}
        return replace(self, sections=sections, schedule=replace(self.schedule, steps=steps))

    def without(self, *names: str) -> "Deck":
        """Without any keyword of these names."""
        return self.mapped(lambda keyword: None if keyword.name in names else keyword)

    def text(self) -> str:
        """The whole deck as one file."""
        return "\n".join(map(str, self.keywords())) + "\nEND\n"

    def write(self, path: Path) -> None:
        """Write the deck to `path`, and the files that it needs beside it."""
        path.write_text(self.text(), encoding="utf-8")
        for name, content in self.files.items():
            (path.parent / name).write_bytes(content)
