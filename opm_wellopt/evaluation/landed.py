"""What designs are worth where their wells may really land."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..problem.design import Design
from ..problem.design_json import design_from_json, design_to_json


@dataclass(frozen=True)
class Landings:
    """One design's tries with landing errors. All designs of a search get the same errors."""

    design: Design
    npvs: tuple[float | None, ...]
    """The objective of each try over `realizations`. None where a run failed."""
    planned_npv: float
    """That of the design as planned, over the same realizations."""
    realizations: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        """In JSON's types."""
        return vars(self) | {"design": design_to_json(self.design)}

    @classmethod
    def from_json(cls, stored: dict[str, Any], start: Design, npvs: dict[Design, float]) -> "Landings":
        """The inverse of `to_json`. An earlier release stored only changes to the planned `npvs`."""
        design = design_from_json(stored["design"], start)
        if "changes" in stored:
            return cls(design, tuple(npvs[design] + change for change in stored["changes"]), npvs[design], ())
        return cls(design, tuple(stored["npvs"]), stored["planned_npv"], tuple(stored["realizations"]))


def mean_changes(tried: Sequence[Landings]) -> dict[Design, float]:
    """What the errors change in each design's NPV, on average. One whose tries all failed is left out.

    Only the tries that ran for every design count, so that none gains from the failure of its worst.
    """
    tried = [each for each in tried if any(npv is not None for npv in each.npvs)]
    failed = {n for each in tried for n, npv in enumerate(each.npvs) if npv is None}
    changes = {}
    for each in tried:
        ran = {n: npv for n, npv in enumerate(each.npvs) if npv is not None}
        shared = [npv for n, npv in ran.items() if n not in failed] or list(ran.values())
        changes[each.design] = statistics.fmean(shared) - each.planned_npv
    return changes
