"""Counting simulations against max_runs.

A run is charged when a search first asks for it, whether or not the journal has it. So a resumed search
repeats the same decisions, and neither timing nor the number of workers can change the answer. A run of the
full model costs one, and a run of a coarse model its share of the cells.
"""

import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from typing import TypeAlias, TypeVar

from .evaluator import Evaluator, PreparedRequest, Request
from .trials import Trial

_T = TypeVar("_T")
Steps: TypeAlias = Generator[list[Request], list[Trial], _T]
"""Work that needs simulations. It yields requests to run side by side, and is sent their trials."""

ROUND_OFF = 1e-6
"""In runs. Shares of a run that should add up to the limit may pass it by their last digits."""


def exceeds(costs: Mapping[str, float], limit: float) -> bool:
    """Whether the runs with these costs are more than `limit` pays for."""
    return math.fsum(costs.values()) > limit + ROUND_OFF


def whole_runs(costs: Iterable[float]) -> int:
    """The runs' total cost, rounded up."""
    return math.ceil(math.fsum(costs) - ROUND_OFF)


def complete(steps: Steps[_T], evaluator: Evaluator, asked: list[Trial] | None = None) -> _T:
    """What `steps` return once their requests have run, outside any budget. `asked` gains the trials."""
    try:
        requests = next(steps)
        while True:
            trials = evaluator.run([evaluator.prepare(request) for request in requests])
            if asked is not None:
                asked += trials
            requests = steps.send(trials)
    except StopIteration as end:
        return end.value


class Budget:
    """A number of runs of the full model, and those that have been paid for."""

    def __init__(
        self,
        evaluator: Evaluator,
        limit: float,
        paid: Mapping[str, float] | None = None,
        stored: Mapping[str, float] | None = None,
        on_request: Callable[[list[PreparedRequest]], None] = lambda requests: None,
    ) -> None:
        """`paid` has the cost of each run that already counts. `on_request` is told before any run is made.

        `stored` are the runs that a replay is expected to ask for again. They count against the limit even
        if it does not, but they stay out of `runs_left`, so that the replay plans as the first attempt did.
        """
        self._evaluator, self._limit, self._on_request = evaluator, limit, on_request
        self._stored = dict(stored or {})
        self.paid = dict(paid or {})
        self.kept_back = 0.0
        """The runs that may not be spent for now."""

    @property
    def all_runs_left(self) -> float:
        """In runs of the full model, with those that are kept back."""
        return max(self._limit - math.fsum(self.paid.values()), 0.0)

    @property
    def runs_left(self) -> float:
        """The same without those that are kept back."""
        return max(self.all_runs_left - self.kept_back, 0.0)

    @property
    def designs_left(self) -> int:
        """How many designs those pay for, on the full model in every realization."""
        return math.floor((self.runs_left + ROUND_OFF) / len(self._evaluator.problem.realizations))

    def is_free(self, request: Request) -> bool:
        """Whether all the request's runs are already paid for."""
        return self._evaluator.prepare(request).costs.keys() <= self.paid.keys()

    def affordable(self, requests: Sequence[Request], runs_kept: float = 0.0) -> list[Request]:
        """The first of the requests, as many as leave a further `runs_kept` unspent."""
        return [each.request for each in self._affordable(requests, runs_kept)]

    def spend_on(self, steps: Steps[None], on_trials: Callable[[list[Trial]], None]) -> bool:
        """Run what `steps` ask for until they end or ask for too much. Returns whether they ended."""
        with closing(steps):
            requests = next(steps, None)
            while requests is not None:
                prepared = self._affordable(requests, 0.0)
                self.paid.update(cost for each in prepared for cost in each.costs.items())
                self._on_request(prepared)
                on_trials(trials := self._evaluator.run(prepared))
                if len(trials) < len(requests):
                    return False
                try:
                    requests = steps.send(trials)
                except StopIteration:
                    break
        return True

    def _affordable(self, requests: Sequence[Request], runs_kept: float) -> list[PreparedRequest]:
        chosen, paid = [], self.paid
        for request in requests:
            prepared = self._evaluator.prepare(request)
            if new := prepared.costs.keys() - paid.keys():
                paid = paid | prepared.costs
                if exceeds(paid, self._limit - self.kept_back - runs_kept):
                    break
                if new - self._stored.keys() and exceeds(self._stored | paid, self._limit):
                    break
            chosen.append(prepared)
        return chosen
