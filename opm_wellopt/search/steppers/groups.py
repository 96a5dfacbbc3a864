"""Several local searches that take their steps side by side."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np

from ...evaluation.budget import Steps
from ...evaluation.evaluator import Request
from ...evaluation.fidelity import Fidelity
from ...evaluation.trials import Trial
from ...problem.design import Design
from ...variables.gradients import designs_for_a_step
from .. import tuning
from ..stage_run import StageRun
from .adam import Adam
from .sampling import Draws
from .trust_region import TrustRegion


@dataclass(eq=False)
class LocalSearch:
    """An optimizer, and the trial of its best vector."""

    optimizer: TrustRegion | Adam
    trial: Trial | None = None
    value: float = -np.inf
    """The objective by which it is ranked against the others of its group."""
    recent: list[list[float]] = field(default_factory=list)
    """In a sampled search, the NPVs of each of its last few steps."""


class ExactGroup:
    """Trust-region searches, whose every step runs on the whole panel."""

    steps_in_a_round = tuning.STEPS_IN_A_ROUND

    def __init__(self, run: StageRun, wells: Fidelity, first_step: float, probe: float | None = None) -> None:
        """Given a `probe`, gradients come from designs that far away, and never from the adjoint."""
        self._run, self._first_step, self._probe = run, first_step, probe
        self._fidelity = wells if probe else run.search.gradients.fidelity(wells)

    @property
    def steps_left(self) -> int:
        """How many more steps the stage can pay for, of all its searches together."""
        return _steps_for(self._run.designs_left, self._run, self._fidelity)

    @property
    def can_move(self) -> bool:
        """Whether the runs pay for more than the first step, which only repeats the start."""
        return self._run.can_try_another(self._fidelity)

    def begin(self, u: np.ndarray, scale: float = 1.0) -> LocalSearch:
        """A search from `u`, whose first step is `scale` times the usual."""
        space = self._run.space
        return LocalSearch(TrustRegion(u, space.upper, scale * self._first_step * space.cell_steps(u)))

    def step(self, searches: Sequence[LocalSearch]) -> Steps[None]:
        """Take one step of each search. None of them may have ended."""
        run, points = self._run, _next_points(self._run, searches)
        trials = yield from run.evaluate([design for _, design in points], self._fidelity)
        for search, (u, _), trial in zip(searches, points, trials, strict=True):
            assert isinstance(search.optimizer, TrustRegion)
            is_gain, gradient = trial.score > search.optimizer.value, None
            if is_gain or self._fidelity.gradient:  # an ensemble gradient is not worth its runs at a loss
                gradient = yield from run.gradient(u, trial, self._probe)
            search.optimizer.tell(
                u, trial.score, None if gradient is None else run.repair.limits.along(u, gradient)
            )
            if is_gain:
                search.trial, search.value = trial, trial.score

    def has_gained(self, before: tuple[LocalSearch, float], leader: LocalSearch) -> bool:
        """Whether a round has paid, given the leader before it with its value then."""
        least_gain = 0.0 if before[1] == -np.inf else tuning.NOTABLE_GAIN * abs(before[1])
        return leader.value > before[1] + least_gain


class SampledGroup:
    """Adam searches, whose steps each run on a few realizations. All see the same, to be comparable."""

    steps_in_a_round = tuning.SAMPLED_STEPS_IN_A_ROUND

    def __init__(
        self, run: StageRun, wells: Fidelity, first_step: float, last_step: float | None = None
    ) -> None:
        """With a `last_step`, a search's steps shrink to that as it uses up the stage's runs."""
        self._run, self._fidelity = run, run.search.gradients.fidelity(wells)
        initial, steps = run.search.initial, self.steps_left
        npvs = {label: npv or 0.0 for label, npv in zip(initial.labels, initial.npvs, strict=True)}
        self._draws = Draws(npvs, run.problem.valuation.tail, run.rng(f"draws {run.stage.name}"))
        self._runs_in_a_step = run.stage.batch
        self._lengths: Iterable[float] = repeat(first_step)
        if last_step:
            self._runs_in_a_step = min(max(run.stage.batch, steps // tuning.MOST_SAMPLED_STEPS), len(npvs))
            count = min(steps // self._runs_in_a_step, tuning.MOST_SAMPLED_STEPS)
            self._lengths = np.geomspace(first_step, last_step, count).tolist()

    @property
    def steps_left(self) -> int:
        """How many more steps on one realization the stage can pay for, of all its searches together."""
        return _steps_for(self._run.single_runs_left, self._run, self._fidelity)

    @property
    def can_move(self) -> bool:
        """Whether the runs pay for more than the first step, which only repeats the start."""
        return bool(len(self._run.space)) and self.steps_left >= 2

    def begin(self, u: np.ndarray) -> LocalSearch:
        """A search from `u`."""
        space = self._run.space
        return LocalSearch(Adam(u, self._lengths, lambda v: np.minimum(space.cell_steps(v), space.upper / 3)))

    def step(self, searches: Sequence[LocalSearch]) -> Steps[None]:
        """Take one step of each search. None of them may have ended."""
        run, points = self._run, _next_points(self._run, searches)
        labels = self._draws.next(max(min(self._runs_in_a_step, self.steps_left) // len(searches), 1))
        realizations = [run.problem.by_label[label] for label in labels]
        trials = yield [
            Request(design, self._fidelity, (each,)) for _, design in points for each in realizations
        ]
        for n, (search, (u, _)) in enumerate(zip(searches, points, strict=True)):
            assert isinstance(search.optimizer, Adam)
            own = trials[n * len(labels) : (n + 1) * len(labels)]
            values, gradients = {trial.labels[0]: trial.score for trial in own}, []
            if all(trial.npv is not None for trial in own):
                search.trial = own[0]
                if n == 0:
                    self._draws.learn(values)
                for trial in own:
                    if trial.labels[0] in self._draws.tail:
                        gradients.append((yield from run.gradient(u, trial)))
            found = [gradient for gradient in gradients if gradient is not None]
            search.optimizer.tell(u, values, run.uphill(u, np.mean(found, axis=0)) if found else None)
            # One realization can stand for the mean, but only several can show which are a design's worst.
            steps = 1 if run.problem.valuation.tail == 1 else self.steps_in_a_round
            search.recent = [*search.recent, list(values.values())][-steps:]
            npvs = np.concatenate(search.recent)
            search.value = (
                run.problem.valuation.weights(npvs.tolist()) @ npvs if np.isfinite(npvs).all() else -np.inf
            )

    def has_gained(self, before: tuple[LocalSearch, float], leader: LocalSearch) -> bool:
        """Whether a round has paid. Its values are of other realizations, so only a new leader shows that."""
        return before[1] == -np.inf or leader is not before[0]


def _steps_for(designs: int, run: StageRun, fidelity: Fidelity) -> int:
    """The steps that so many designs pay for. The last needs no gradient, and so takes only one."""
    return (
        math.ceil((designs - 1) / designs_for_a_step(len(run.space), fidelity.gradient)) + 1 if designs else 0
    )


def _next_points(run: StageRun, searches: Sequence[LocalSearch]) -> list[tuple[np.ndarray, Design]]:
    asked = ((search.optimizer.ask(), search.optimizer.best) for search in searches)
    return [run.drillable(u, anchor) for u, anchor in asked if u is not None]
