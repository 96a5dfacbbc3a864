"""The decision whether, when and in which layers one workover is done."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...adjoint import Sensitivities
from ...problem.design import Design, Workover, with_well
from ...problem.loading.realizations import Realization
from ...problem.problem import Problem
from ...problem.workovers.editing import skin_factor
from ...problem.workovers.spec import WorkoverSpec
from ...variables.timing import d_objective_d_flow
from .decisions import Change, Slope


class WorkoverChoice:
    """It has a coordinate for each layer that the search chooses, or else one for the whole job.

    A coordinate is the time for which the job is in effect, as a share of the longest that it can be.
    """

    def __init__(self, problem: Problem, well: int, spec: WorkoverSpec) -> None:
        first = problem.realizations[0]
        self.wells, self._spec, self._name = [well], spec, problem.wells[well].name
        self._end, self._decision_day = first.deck.schedule.end, first.decision_day
        self._parts = [(layer,) for layer in spec.layers] if spec.chooses_layers else [spec.layers]

    def changes(self, design: Design) -> Iterator[Change]:
        """The job left undone, done on another day, or with one layer more or less."""
        (n,), spec, job = self.wells, self._spec, self._job(design)
        if design[n].geometry is None:
            return

        def done(other: Workover, is_plain: bool) -> Change:
            return Change(with_well(design, n, design[n].with_workover(other)), is_plain)

        if job is None:
            for day in spec.days:
                is_plain = day == spec.days[0] or not spec.chooses_layers
                yield from (done(Workover(spec.number, day, part), is_plain) for part in self._parts)
                yield done(replace(spec.in_full, day=day), False)
            return
        if spec.optional:
            yield Change(with_well(design, n, design[n].without_workover(spec.number)), True)
        for place, day in enumerate(spec.days):
            yield done(replace(job, day=day), abs(place - spec.days.index(job.day)) == 1)
        for layer in spec.layers if spec.chooses_layers else ():
            if layers := tuple(sorted({*job.layers} ^ {layer})):
                yield done(replace(job, layers=layers), True)
            if len(job.layers) == 1:
                yield done(replace(job, layers=(layer,)), False)

    def point(self, design: Design) -> np.ndarray:
        """Zero for each part that is left undone."""
        job = self._job(design)
        if job is None:
            return np.zeros(len(self._parts))
        duration = (self._end - job.day) / (self._end - self._spec.days[0])
        return duration * np.array([{*part} <= {*job.layers} for part in self._parts], dtype=float)

    def slopes(self, design: Design, sweep: Sensitivities, realization: Realization) -> Iterator[Slope]:
        """From the derivatives for the connections that are open all along, or for the well's flow."""
        spec, point = self._spec, self.point(design)
        if design[self.wells[0]].geometry is None:
            return
        if spec.kind == "abandon" and not point.any():
            yield Slope(np.ones(1), -d_objective_d_flow(sweep, self._name, after=spec.days[0]))
        share_of_forecast = (self._end - spec.days[0]) / (self._end - self._decision_day)
        for axis, part, duration in zip(np.eye(len(point)), self._parts, point, strict=True):
            cells = spec.cells_of(replace(spec.in_full, layers=part), realization)
            indices = np.array([each.cell for each in cells], dtype=int).reshape(-1, 3)
            nx, ny, _ = realization.grid.shape
            numbers = indices @ np.array([1, nx, nx * ny])
            values = sweep.connection_derivatives(self._name, numbers) * [each.cf for each in cells]
            if spec.kind == "shut_off" and not duration:
                yield Slope(axis, -share_of_forecast * float(values.sum()))
            elif spec.kind == "perforate" and duration:
                yield Slope(axis, float(values.sum()) / duration)
            elif spec.kind == "stimulate" and spec.skin is not None:
                growth = [math.log(skin_factor(each, spec.skin)) for each in cells]
                yield Slope(axis, share_of_forecast * float(values @ growth))

    def _job(self, design: Design) -> Workover | None:
        return next((job for job in design[self.wells[0]].workovers if job.number == self._spec.number), None)
