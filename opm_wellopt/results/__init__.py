"""What the public functions return. Each type is also the JSON that the command prints."""

from .derivatives import Gradient, Opportunity
from .evaluation import Evaluation
from .search import FORMAT, Agreement, Check, FailedRun, Leader, Lumping, Result, SearchStage
from .watching import Status
from .wells import Completions, Connection, PlacedWell

__all__ = [
    "FORMAT",
    "Agreement",
    "Check",
    "Completions",
    "Connection",
    "Evaluation",
    "FailedRun",
    "Gradient",
    "Leader",
    "Lumping",
    "Opportunity",
    "PlacedWell",
    "Result",
    "SearchStage",
    "Status",
]
