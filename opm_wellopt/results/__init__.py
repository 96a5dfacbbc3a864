"""What the verbs return. Each type is also the JSON that the command prints."""

from .derivatives import Gradient, Opportunity
from .evaluation import Evaluation
from .search import FORMAT, Check, FailedRun, Result
from .wells import Completions, Connection, PlacedWell

__all__ = [
    "FORMAT",
    "Check",
    "Completions",
    "Connection",
    "Evaluation",
    "FailedRun",
    "Gradient",
    "Opportunity",
    "PlacedWell",
    "Result",
]
