"""Counting simulations against max_runs.

A run is charged when a search first asks for it, whether or not the journal has it. So a resumed search
repeats the same decisions, and neither timing nor the number of workers can change the answer.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress

from .evaluator import Evaluator, PreparedRequest, Request
from .trials import Trial


class Spent(Exception):
    """No runs are left."""


class Budget:
    """A number of runs, which can be lent out in portions. Portions are counted in designs."""

    def __init__(
        self,
        evaluator: Evaluator,
        limit: int,
        paid: Iterable[str] = (),
        on_request: Callable[[list[PreparedRequest]], None] = lambda requests: None,
    ) -> None:
        """`paid` are the keys of runs that already count. `on_request` is told before any run is made."""
        self._evaluator, self._limit, self._on_request = evaluator, limit, on_request
        self._runs_per_design = len(evaluator.problem.realizations)
        self.paid = set(paid)
        self.trials: list[Trial] = []
        """What was asked of this budget and its finished portions, in order."""
        self.ran_out = False
        """Whether it has turned a request down."""

    @property
    def designs_left(self) -> int:
        """How many more designs can be simulated, on all realizations."""
        return max(self._limit - len(self.paid), 0) // self._runs_per_design

    def is_free(self, request: Request) -> bool:
        """Whether all the request's runs are already paid for."""
        return self.paid.issuperset(self._evaluator.prepare(request).keys.values())

    def evaluate(self, requests: Sequence[Request]) -> list[Trial]:
        """Simulate side by side. If not all are affordable, simulates those that are and raises Spent."""
        affordable = []
        for request in requests:
            prepared = self._evaluator.prepare(request)
            new = set(prepared.keys.values()) - self.paid
            if new and len(self.paid) + len(new) > self._limit:
                break
            affordable.append(prepared)
            self.paid |= new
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

    def reserving(self, runs: int) -> AbstractContextManager["Budget"]:
        """The portion that leaves so many runs over."""
        return self._lent(Budget(self._evaluator, self._limit - runs, self.paid, self._on_request))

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
            self.ran_out |= share.ran_out and share._limit >= self._limit

    def _share(self, designs: int) -> "Budget":
        runs = max(min(designs, self.designs_left), 0) * self._runs_per_design
        return Budget(self._evaluator, len(self.paid) + runs, self.paid, self._on_request)

    def _take_back(self, share: "Budget") -> None:
        self.paid |= share.paid
        self.trials += share.trials
