"""An ask/tell interface to an optimizer that insists on calling its objective itself."""

import threading
from collections.abc import Callable, Sequence
from queue import SimpleQueue

import numpy as np

Values = Callable[[Sequence[np.ndarray]], list[float]]
"""Evaluates vectors side by side. A failure is minus infinity."""


class _Closed(BaseException):
    """Ends the optimizer. It is no Exception, which the optimizer might take for a failed evaluation."""


class CallbackOptimizer:
    """Runs `optimize(values)` in a thread, which waits in `values` until it is told them."""

    def __init__(self, optimize: Callable[[Values], object]) -> None:
        self._asked: SimpleQueue[list[np.ndarray] | Exception] = SimpleQueue()
        self._told: SimpleQueue[list[float] | None] = SimpleQueue()
        self._waiting: list[np.ndarray] | None = None
        threading.Thread(target=self._work, args=(optimize,), daemon=True).start()

    def ask(self) -> list[np.ndarray]:
        """The vectors to evaluate next. There are none once the optimizer has ended."""
        if self._waiting is None:
            asked = self._asked.get()
            if isinstance(asked, Exception):
                raise asked
            self._waiting = asked
        return self._waiting

    def tell(self, values: list[float]) -> None:
        """Take in the values of the vectors that were asked for."""
        self._waiting = None
        self._told.put(values)

    def close(self) -> None:
        """End the optimizer where it stands."""
        self._told.put(None)

    def _work(self, optimize: Callable[[Values], object]) -> None:
        try:
            optimize(self._values)
            self._asked.put([])
        except _Closed:
            pass
        except Exception as error:
            self._asked.put(error)

    def _values(self, vectors: Sequence[np.ndarray]) -> list[float]:
        self._asked.put(list(vectors))
        if (values := self._told.get()) is None:
            raise _Closed
        return values
