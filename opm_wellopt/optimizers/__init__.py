"""Algorithms on plain vectors. All of them maximize, and know nothing of wells or simulators."""

from collections.abc import Callable, Sequence

import numpy as np

Values = Callable[[Sequence[np.ndarray]], list[float]]
"""Evaluates vectors side by side. A failure is -inf. It raises to end the search."""
