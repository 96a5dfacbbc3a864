"""A study's dated value, on the days of a deck."""

from dataclasses import dataclass

from ...deck import Deck
from ...study.dated import Dated
from .dates import day_of


@dataclass(frozen=True)
class StepFunction:
    """A price or a capacity that is constant between days."""

    first: float
    later: tuple[tuple[float, float], ...] = ()
    """Each day on which it changes, with the new value."""

    @classmethod
    def of(cls, given: Dated, deck: Deck, decision_day: float) -> "StepFunction":
        """The value from the decision day on. The first value of a table also applies before its date."""
        if not isinstance(given, dict):
            return cls(given)
        (_, first), *rest = ((day_of(deck, when), value) for when, value in given.items())
        later = tuple((day, value) for day, value in rest if day > decision_day)
        return cls(cls(first, tuple(rest)).on(decision_day), later)

    def on(self, day: float) -> float:
        """The value that is in force on a day."""
        return next((value for start, value in reversed(self.later) if start <= day), self.first)
