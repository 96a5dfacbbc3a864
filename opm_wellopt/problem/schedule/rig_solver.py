"""Find a drilling programme that keeps every date, as an integer linear program.

Each rig follows a path through some of the wells with a fixed date, and every such well is on one path.
The other wells fill the gaps in those paths. They share one deadline, so within a gap they fit if and only
if they fit in the order of their earliest starts.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .rig_jobs import Booking, Job

_MOST_NODES = 2000
"""Of the branch and bound. Packing wells onto rigs is NP-hard, and a time limit would not be reproducible."""


class _Gap(NamedTuple):
    """A rig's free time from its arrival or, with `after`, from the end of that well with a fixed date."""

    rig: str
    after: int | None
    start: int


class _Link(NamedTuple):
    """A variable: whether the gap ends with this well of fixed date or, without one, with the forecast."""

    gap: _Gap
    well: int | None


class _Filling(NamedTuple):
    """A variable: how many wells with this job are drilled in the gap."""

    gap: _Gap
    job: Job


_Variable = _Link | _Filling
_Row = tuple[dict[_Variable, int], float, float]
"""A constraint: the factor of each variable, and the least and the most that their sum may be."""


def solve_programme(
    available: Mapping[str, int], jobs: Mapping[int, Job], last_day: int
) -> dict[int, Booking] | None:
    """Bookings that keep the fixed dates and open the other wells by `last_day`. None if none are found."""
    found = _solved(tuple(available.items()), tuple(jobs.items()), last_day)
    return found and dict(found)


@lru_cache(maxsize=256)  # each realization asks the same
def _solved(
    available: tuple[tuple[str, int], ...], jobs: tuple[tuple[int, Job], ...], last_day: int
) -> dict[int, Booking] | None:
    program = _Program(dict(available), dict(jobs), last_day)
    values = None if program.lacks_rigs() else _integer_solution(list(program.rows()))
    return None if values is None else program.bookings(values)


class _Program:
    """The constraints on a programme, and the bookings that a solution stands for."""

    def __init__(self, available: dict[str, int], jobs: dict[int, Job], last_day: int) -> None:
        self._available, self._last_day = available, last_day
        self._fixed = {well: job for well, job in jobs.items() if job.is_fixed}
        # Wells that are alike share their variables, or the solver would try each in the other's place.
        self._alike: dict[Job, list[int]] = defaultdict(list)
        for well, job in jobs.items():
            if not job.is_fixed:
                self._alike[job].append(well)
        self._gaps = [_Gap(rig, None, day) for rig, day in available.items()]
        self._gaps += [_Gap(rig, well, job.earliest) for well, job in self._fixed.items() for rig in job.rigs]

    def lacks_rigs(self) -> bool:
        """Whether the fixed dates need more rigs at once than have arrived. That takes no solver to see."""
        fixed = self._fixed.values()
        return any(
            sum(job.earliest_start <= day < job.earliest for job in fixed)
            > sum(arrival <= day for arrival in self._available.values())
            for day in {job.earliest_start for job in fixed}
        )

    def rows(self) -> Iterator[_Row]:
        """All the constraints."""
        ends = {gap: self._ends(gap) for gap in self._gaps}
        entering: dict[tuple[str, int | None], list[_Link]] = defaultdict(list)
        for link in (link for links in ends.values() for link in links):
            entering[link.gap.rig, link.well].append(link)
        for well, job in self._fixed.items():
            yield {link: 1 for rig in job.rigs for link in entering[rig, well]}, 1, 1
        placed: dict[Job, dict[_Variable, int]] = {job: {} for job in self._alike}
        for gap, links in ends.items():
            leaving: dict[_Variable, int] = dict.fromkeys(links, 1)
            if gap.after is None:
                yield leaving, 1, 1
            else:
                yield leaving | dict.fromkeys(entering[gap.rig, gap.after], -1), 0, 0
            starts = {job: max(job.earliest_start, gap.start) for job in self._alike if gap.rig in job.rigs}
            starts = {job: start for job, start in starts.items() if start + job.days <= self._last_day}
            for job in starts:
                placed[job][_Filling(gap, job)] = 1
            for day in sorted(set(starts.values())):
                # The wells that cannot begin before this day must fit into what is left of the gap.
                work: dict[_Variable, int] = {
                    _Filling(gap, job): job.days for job, start in starts.items() if start >= day
                }
                shortest = min(work.values())
                room: dict[_Variable, int] = {
                    link: day - end for link, end in links.items() if end - day >= shortest
                }
                yield {**work, **room}, -np.inf, 0
        for job, wells in self._alike.items():
            yield placed[job], len(wells), len(wells)

    def bookings(self, values: Mapping[_Variable, int]) -> dict[int, Booking]:
        """The programme for these values of the variables."""
        booked, waiting = {}, {job: iter(wells) for job, wells in self._alike.items()}
        for gap in self._gaps:
            for link in self._ends(gap):
                if link.well is not None and values[link]:
                    job = self._fixed[link.well]
                    booked[link.well] = Booking(gap.rig, job.earliest_start, job.earliest)
            inside = [
                (max(job.earliest_start, gap.start), next(wells), job.days)
                for job, wells in waiting.items()
                for _ in range(values.get(_Filling(gap, job), 0))
            ]
            free_from = gap.start
            for earliest_start, well, days in sorted(inside):
                start = max(free_from, earliest_start)
                free_from = start + days
                booked[well] = Booking(gap.rig, start, free_from)
        return booked

    def _ends(self, gap: _Gap) -> dict[_Link, int]:
        """Each way in which the gap can end, with the last day on which a well in it could then open."""
        ends = {_Link(gap, None): self._last_day}
        for well, job in self._fixed.items():
            if gap.rig in job.rigs and job.earliest_start >= gap.start:
                ends[_Link(gap, well)] = min(job.earliest_start, self._last_day)
        return ends


def _integer_solution(rows: list[_Row]) -> dict[_Variable, int] | None:
    """Whole values from zero up that keep the constraints, or None if HiGHS finds none."""
    from scipy.optimize import LinearConstraint, milp  # slow to import, and few studies get here
    from scipy.sparse import dok_array

    variables = dict.fromkeys(variable for factors, _, _ in rows for variable in factors)
    columns = {variable: n for n, variable in enumerate(variables)}
    matrix = dok_array((len(rows), len(columns)))
    for n, (factors, _, _) in enumerate(rows):
        for variable, factor in factors.items():
            matrix[n, columns[variable]] = factor
    constraint = LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows])
    found = milp(
        np.zeros(len(columns)), constraints=constraint, integrality=1, options={"node_limit": _MOST_NODES}
    )
    return None if found.x is None else {variable: round(found.x[n]) for variable, n in columns.items()}
