"""The discrete choices of a study: the drilling order, optional wells and workovers.

Each `Decision` says how a design may change, places designs on a few coordinates, and turns an adjoint sweep
into slopes along those. One search, in `plans.py`, handles them all.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ...adjoint import Sensitivities
from ...problem.design import Design
from ...problem.loading.realizations import Realization


class Change(NamedTuple):
    """A design that differs from another by one choice."""

    design: Design
    is_plain: bool
    """Whether it must run before the search may end, whatever it is expected to gain."""


class Slope(NamedTuple):
    """The derivative of NPV, before the choice's own cost, along a direction in a decision's coordinates."""

    direction: np.ndarray
    value: float


class Decision(Protocol):
    """One choice, or several that cannot be changed apart."""

    @property
    def wells(self) -> list[int]:
        """The positions of the wells whose cost it changes."""

    def changes(self, design: Design) -> Iterator[Change]:
        """The design's neighbours."""

    def point(self, design: Design) -> np.ndarray:
        """The design's coordinates. A unit is about the difference between doing a thing and not doing it."""

    def slopes(self, design: Design, sweep: Sensitivities, realization: Realization) -> Iterator[Slope]:
        """What a sweep of the design says. The directions are the same in every realization."""
