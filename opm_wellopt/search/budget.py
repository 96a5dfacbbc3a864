"""Counting simulations against max_runs.

A run is charged when a search first asks for it, whether or not the journal has it. So a resumed search
repeats the same decisions, and neither timing nor the number of workers can change the answer.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import TypeVar

from ..problem.design import Design
from ..problem.realizations import Realization
from .runner import Mode, Runner, Trial

T = TypeVar("T")


class Spent(Exception):
    """No runs are left."""


class Budget:
    def __init__(
        self,
        runner: Runner,
        limit: int,
        paid: set[str] | None = None,
        on_charge: Callable[[list[str]], None] = lambda keys: None,
    ) -> None:
        self.runner, self.problem = runner, runner.problem
        self.paid = set(paid or ())
        self.trials: list[Trial] = []
        self.ran_out = False
        self._limit, self._on_charge = limit, on_charge

    @property
    def left(self) -> int:
        """How many more designs can be simulated, on all realizations."""
        return max(self._limit - len(self.paid), 0) // len(self.problem.realizations)

    def evaluate(
        self, designs: Sequence[Design], mode: Mode, models: Sequence[Realization] | None = None
    ) -> list[Trial]:
        """Simulate side by side. If not all are affordable, simulates those that are and raises Spent."""
        return self.evaluate_each([(design, mode) for design in designs], models)

    def evaluate_each(
        self, designs: Sequence[tuple[Design, Mode]], models: Sequence[Realization] | None = None
    ) -> list[Trial]:
        """The same, with a mode for each design."""
        requests, charged = [], list[str]()
        for design, mode in designs:
            request = self.runner.request(design, mode, models)
            new = set(request.keys) - self.paid
            if new and len(self.paid) + len(new) > self._limit:
                break
            requests.append(request)
            charged += new
            self.paid |= new
        self._on_charge(charged)
        trials = self.runner.run(requests)
        self.trials += trials if models is None else []
        if len(trials) < len(designs):
            self.ran_out = True
            raise Spent
        return trials

    def part(self, designs: int) -> AbstractContextManager["Budget"]:
        """A share of this budget. The block ends quietly when the share is spent."""
        return self._lent(self._share(designs))

    def reserving(self, runs: int) -> AbstractContextManager["Budget"]:
        """All of this budget but so many runs."""
        return self._lent(Budget(self.runner, self._limit - runs, self.paid, self._on_charge))

    @contextmanager
    def _lent(self, share: "Budget") -> Iterator["Budget"]:
        try:
            with suppress(Spent):
                yield share
        finally:
            self._absorb(share)
            self.ran_out |= share.ran_out and share._limit >= self._limit

    def side_by_side(self, tasks: Sequence[Callable[["Budget"], object]], designs: int) -> None:
        """Run searches at once, each with an equal share of `designs` that it alone can spend."""
        designs = min(designs, self.left)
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
            self._absorb(share)
            self.ran_out |= share.ran_out
        if errors:
            raise errors[0]

    def _share(self, designs: int) -> "Budget":
        runs = max(min(designs, self.left), 0) * len(self.problem.realizations)
        return Budget(self.runner, len(self.paid) + runs, self.paid, self._on_charge)

    def _absorb(self, share: "Budget") -> None:
        self.paid |= share.paid
        self.trials += share.trials
