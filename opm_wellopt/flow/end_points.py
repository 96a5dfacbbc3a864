"""Flow's check of saturation end points: whether what it refuses is only round-off."""

import re
from dataclasses import dataclass
from pathlib import Path

from .simulator import LOG

_ROUND_OFF = 2e-4
"""Saturations are often written with four decimals, and a condition adds up to three of them."""
_FAILURES = "End-point Consistency Failures"
_REPORT = re.compile(r"Consistency Problem:\n.*\n *(.*)\n *Total Violations: (\d+)\s+.*\n((?:[+|].*\n)+)")


@dataclass(frozen=True)
class Violations:
    """The tables or cells that break one condition."""

    condition: str
    """As Flow writes it, such as `SWL <= SWCR < SWU`."""
    count: int
    listed: list[dict[str, str]]
    """A sample of them. Each has its place and then the terms of the condition, by Flow's headings."""

    def beyond_round_off(self) -> str | None:
        """The place and the values of the first in the sample that round-off does not explain."""
        for row in self.listed:
            if not self._nearly_holds(row):
                (kind, place), *values = row.items()
                return f"{kind} {place} has " + ", ".join(f"{term} = {float(v):g}" for term, v in values)
        return None

    def _nearly_holds(self, row: dict[str, str]) -> bool:
        """Whether the row meets the condition to within round-off.

        A strict inequality gets no tolerance: where its sides are equal, a phase can never flow.
        """
        parts = re.split(r" (<=?) ", self.condition)
        try:
            terms = [float(row.get(term, term)) for term in parts[::2]]
        except ValueError:  # a later Flow may head its columns otherwise
            return False
        comparisons = zip(terms, parts[1::2], terms[1:], strict=False)
        return all(low < high if sign == "<" else low <= high + _ROUND_OFF for low, sign, high in comparisons)


def refused_end_points(folder: Path) -> list[Violations]:
    """The conditions for which Flow stopped the run in `folder`. Empty if it did not stop for any."""
    failures = (folder / LOG).read_text(errors="replace").partition(_FAILURES)[2]
    found = []
    for condition, count, table in _REPORT.findall(failures):
        lines = (line.strip("| ") for line in table.splitlines() if line.startswith("|"))
        headings, *rows = ([cell.strip() for cell in line.split("|")] for line in lines)
        listed = [dict(zip(headings, row, strict=False)) for row in rows]
        found.append(Violations(condition.strip(), int(count), listed))
    return found
