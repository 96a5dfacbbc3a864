"""Find where to drill: well-placement optimization for Eclipse decks with OPM Flow.

The names in `__all__` are the public interface. Submodules are not part of it.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import InputError, SimulationError

if TYPE_CHECKING:
    from .api import check, connections, evaluate, gradient, optimize, report, scan, status, targets
    from .results import Check, Completions, Evaluation, Gradient, Result, Status, Targets
    from .starting import example, init
    from .study import Study, load_study

__all__ = [
    "Check",
    "Completions",
    "Evaluation",
    "Gradient",
    "InputError",
    "Result",
    "SimulationError",
    "Status",
    "Study",
    "Targets",
    "check",
    "connections",
    "evaluate",
    "example",
    "gradient",
    "init",
    "load_study",
    "optimize",
    "report",
    "scan",
    "status",
    "targets",
]


def __getattr__(name: str) -> Any:
    # On first use, so that --help and the worker processes start without the numerical libraries.
    if name in __all__:
        for module in ("results", "study", "api", "starting"):
            if found := getattr(importlib.import_module(f".{module}", __name__), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
