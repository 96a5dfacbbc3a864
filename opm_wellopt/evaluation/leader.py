"""The design that leads a search which has not ended, judged by the cheaper runs that guide it."""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..problem.design import Design
from ..problem.problem import Problem
from .trials import ValuedDesign

_RECENT_SAMPLES = 12
"""Runs on single realizations that count as recent: two steps of the most designs that compete at once."""


@dataclass(frozen=True)
class LeadingDesign:
    """A feasible design that has not run as real wells on the full model, in every realization."""

    design: Design
    gain: float
    """Its estimated NPV, less the start's."""
    kind: str
    """That of the runs that the estimate comes from."""
    realizations: int
    """How many realizations those runs were in."""
    is_smooth: bool
    """Whether they had smooth wells."""


class _Run(NamedTuple):
    """What is kept of a trial, which holds far more."""

    design: Design
    kind: str
    width: float
    npvs: dict[str, float]


class LeaderBoard:
    """Follows the trials of one search."""

    def __init__(self, problem: Problem, trials: Iterable[ValuedDesign] = ()) -> None:
        self._problem = problem
        self._runs: dict[tuple[str, ...], _Run] = {}
        self._start: dict[tuple[bool, float], dict[str, float]] = {}
        """The start's NPV by realization, for each model (coarse or not) and smoothing width."""
        self._confirmed: dict[Design, float] = {}
        self.add(trials)

    def add(self, trials: Iterable[ValuedDesign]) -> None:
        """Take in trials, in the order in which the search asked for them."""
        problem = self._problem
        for trial in trials:
            if trial.npv is None or trial.kind == "landed" or trial.labels[0] not in problem.labels:
                continue
            npvs = {label: npv or 0.0 for label, npv in zip(trial.labels, trial.npvs, strict=True)}
            if trial.design == problem.start:
                self._add_start((trial.kind == "lumped", trial.width), npvs)
            elif trial.kind == "real" and trial.labels == problem.labels:
                self._confirmed[trial.design] = trial.npv
            else:
                self._runs.setdefault(trial.keys, _Run(trial.design, trial.kind, trial.width, npvs))

    def leader(self) -> LeadingDesign | None:
        """The leader on the search's latest model, if it promises more than any confirmed design."""
        runs, start = list(self._runs.values()), self._start.get((False, 0.0), {})
        if not runs or len(start) < len(self._problem.labels):
            return None
        kind, width = runs[-1].kind, runs[-1].width
        runs = [run for run in runs if (run.kind, run.width) == (kind, width)]
        baseline, confirmed = self._baseline(kind == "lumped", width), dict(self._confirmed)
        is_sampled = len(runs[-1].npvs) == 1 < len(start)
        found = self._of_samples(runs, baseline) if is_sampled else self._of_whole_runs(runs, baseline)
        if found is None or found.design in confirmed:
            return None
        feasible = (npv for design, npv in confirmed.items() if self._problem.is_feasible(design))
        best = max(feasible, default=-float("inf"))
        return found if found.gain > max(best - self._objective(list(start.values())), 0.0) else None

    def _add_start(self, model: tuple[bool, float], npvs: dict[str, float]) -> None:
        """Of several coarse models, the search keeps the one that is nearest to the full model."""
        full, known = self._start.get((False, 0.0), npvs), self._start.setdefault(model, {})
        for label, npv in npvs.items():
            reference = full.get(label, npv)
            if label not in known or abs(npv - reference) < abs(known[label] - reference):
                known[label] = npv

    def _of_whole_runs(self, runs: list[_Run], baseline: dict[str, float]) -> LeadingDesign | None:
        """The best of the designs that ran on the same realizations as the last."""
        labels = runs[-1].npvs.keys()
        scored = [
            (self._objective(list(run.npvs.values())), run) for run in runs if run.npvs.keys() == labels
        ]
        for npv, run in sorted(scored, key=lambda pair: -pair[0]):
            if self._problem.is_feasible(run.design):
                gain = npv - self._objective([baseline[label] for label in labels])
                return LeadingDesign(run.design, gain, run.kind, len(labels), run.width > 0)
        return None

    def _of_samples(self, runs: list[_Run], baseline: dict[str, float]) -> LeadingDesign | None:
        """Each step runs on other realizations, so the gain is that of the recent best in each."""
        count = max(_RECENT_SAMPLES, 2 * self._problem.study.optimizer.batch)
        best: dict[str, tuple[float, int, _Run]] = {}
        for n, run in enumerate([run for run in runs if len(run.npvs) == 1][-count:]):
            ((label, npv),) = run.npvs.items()
            if (label not in best or npv > best[label][0]) and self._problem.is_feasible(run.design):
                best[label] = npv, n, run
        if not best:
            return None
        _, _, latest = max(best.values(), key=lambda entry: entry[1])
        npvs, starts = [npv for npv, _, _ in best.values()], [baseline[label] for label in best]
        gain = self._objective(npvs) - self._objective(starts)
        return LeadingDesign(latest.design, gain, latest.kind, len(best), latest.width > 0)

    def _baseline(self, is_coarse: bool, width: float) -> dict[str, float]:
        """The start's NPV in each realization on one model. A gain is only fair against the same model.

        Where it has not run so, that is its full NPV, plus what blocks and smoothing added in the others.
        """
        offset = self._offset((True, 0.0), (False, 0.0)) if is_coarse else 0.0
        if smooth := [model for model in self._start if model[1]]:
            nearest = min(smooth, key=lambda model: (model[0] != is_coarse, abs(model[1] - width)))
            offset += self._offset(nearest, (nearest[0], 0.0)) * width / nearest[1]
        estimates = {label: npv + offset for label, npv in self._start[False, 0.0].items()}
        return estimates | self._start.get((is_coarse, width), {})

    def _offset(self, model: tuple[bool, float], reference: tuple[bool, float]) -> float:
        """How much more the start is worth on one model than on another, where it has run on both."""
        first, second = self._start.get(model, {}), self._start.get(reference, {})
        return statistics.fmean([first[label] - second[label] for label in first if label in second] or [0.0])

    def _objective(self, npvs: Sequence[float]) -> float:
        return float(self._problem.valuation.weights(npvs) @ npvs)
