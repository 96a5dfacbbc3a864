"""Counting simulations against max_runs.

A run is charged when a search first asks for it, whether or not the journal has it. So a resumed search
repeats the same decisions, and neither timing nor the number of workers can change the answer. A run of the
full model costs one, and a run of a lumped model its share of the cells.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace

from ..problem.realizations import Realization
from .evaluator import Evaluator, PreparedRequest, Request
from .fidelity import Fidelity
from .trials import Trial

_ROUND_OFF = 1e-6
"""In runs. Shares of a run that should add up to the limit may pass it by their last digits."""


class Spent(Exception):
    """No runs are left."""


def exceeds(costs: Mapping[str, float], limit: float) -> bool:
    """Whether the runs with these costs are more than `limit` pays for."""
    return math.fsum(costs.values()) > limit + _ROUND_OFF


def whole_runs(costs: Iterable[float]) -> int:
    """The runs' total cost, rounded up."""
    return math.ceil(math.fsum(costs) - _ROUND_OFF)


class Budget:
    """A number of runs, which can be lent out in portions. Portions are counted in designs."""

    def __init__(
        self,
        evaluator: Evaluator,
        limit: float,
        paid: Mapping[str, float] | None = None,
        on_request: Callable[[list[PreparedRequest]], None] = lambda requests: None,
        panel: tuple[Realization, ...] | None = None,
        design_cost: float | None = None,
    ) -> None:
        """`paid` has the cost of each run that already counts. `on_request` is told before any run is made.

        A request that names no realizations runs on the `panel`, by default all, and costs `design_cost`.
        """
        self._evaluator, self._limit, self._on_request = evaluator, limit, on_request
        self.panel = panel or evaluator.problem.realizations
        self.design_cost = design_cost or len(self.panel)
        self.paid = dict(paid or {})
        self.trials: list[Trial] = []
        """What was asked of this budget and its finished portions, in order."""
        self.ran_out = False
        """Whether it has turned a request down."""

    @property
    def runs_left(self) -> float:
        """In runs of the full model."""
        return max(self._limit - math.fsum(self.paid.values()), 0.0)

    @property
    def designs_left(self) -> int:
        """How many more designs can be simulated."""
        return math.floor((self.runs_left + _ROUND_OFF) / self.design_cost)

    @property
    def single_runs_left(self) -> int:
        """How many more designs can be simulated in one realization each."""
        return math.floor((self.runs_left + _ROUND_OFF) * len(self.panel) / self.design_cost)

    def is_free(self, request: Request) -> bool:
        """Whether all the request's runs are already paid for."""
        return self._prepared(request).costs.keys() <= self.paid.keys()

    def evaluate(self, requests: Sequence[Request]) -> list[Trial]:
        """Simulate side by side. If not all are affordable, simulates those that are and raises Spent."""
        affordable = []
        for request in requests:
            prepared = self._prepared(request)
            if prepared.costs.keys() - self.paid.keys() and exceeds(self.paid | prepared.costs, self._limit):
                break
            affordable.append(prepared)
            self.paid |= prepared.costs
        self._on_request(affordable)
        trials = self._evaluator.run(affordable)
        self.trials += trials
        if len(trials) < len(requests):
            self.ran_out = True
            raise Spent
        return trials

    def portion(self, designs: int) -> AbstractContextManager["Budget"]:
        """A part of this budget, for a `with` block, which ends quietly when that part is spent."""
        return self._lent(self._share(designs))

    def reserving(self, runs: float) -> AbstractContextManager["Budget"]:
        """The portion that leaves so many runs over."""
        return self._lent(self._up_to(self._limit - runs, self.panel, self.design_cost))

    def lending(
        self, runs: float, fidelity: Fidelity, panel: tuple[Realization, ...]
    ) -> AbstractContextManager["Budget"]:
        """A portion of so many full runs, whose designs are of this fidelity and run on this panel."""
        limit = self._limit - max(self.runs_left - runs, 0.0)
        return self._lent(self._up_to(limit, panel, self._evaluator.cost(fidelity, panel)))

    def side_by_side(self, tasks: Sequence[Callable[["Budget"], object]], designs: int) -> bool:
        """Run searches at once, each with an equal share of `designs` that it alone can spend.

        Returns whether any of them ran out.
        """
        designs = min(designs, self.designs_left)
        shares = [self._share((designs + n) // len(tasks)) for n in reversed(range(len(tasks)))]
        errors: list[BaseException] = []

        def work(task: Callable[["Budget"], object], share: Budget) -> None:
            try:
                with suppress(Spent):
                    task(share)
            except BaseException as error:
                errors.append(error)

        threads = [
            threading.Thread(target=work, args=pair, daemon=True) for pair in zip(tasks, shares, strict=True)
        ]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        for share in shares:
            self._take_back(share)
        if errors:
            raise errors[0]
        return any(share.ran_out for share in shares)

    @contextmanager
    def _lent(self, share: "Budget") -> Iterator["Budget"]:
        try:
            with suppress(Spent):
                yield share
        finally:
            self._take_back(share)
            self.ran_out |= share.ran_out and share._limit >= self._limit - _ROUND_OFF

    def _share(self, designs: int) -> "Budget":
        limit = math.fsum(self.paid.values()) + max(min(designs, self.designs_left), 0) * self.design_cost
        return self._up_to(limit, self.panel, self.design_cost)

    def _up_to(self, limit: float, panel: tuple[Realization, ...], design_cost: float) -> "Budget":
        return Budget(self._evaluator, limit, self.paid, self._on_request, panel, design_cost)

    def _prepared(self, request: Request) -> PreparedRequest:
        is_on_panel = request.realizations is None and self.panel != self._evaluator.problem.realizations
        return self._evaluator.prepare(replace(request, realizations=self.panel) if is_on_panel else request)

    def _take_back(self, share: "Budget") -> None:
        self.paid |= share.paid
        self.trials += share.trials
