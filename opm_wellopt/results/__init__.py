"""What the public functions return. Each type is also the JSON that the command prints."""

from .decision import Difference, DoneWorkover, Increment
from .derivatives import Gradient, Opportunity
from .evaluation import Evaluation
from .ranking import Target, Targets
from .search import FORMAT, Agreement, Check, FailedRun, Leader, Lumping, Result, SearchStage
from .watching import Status
from .wells import Completions, Connection, PlacedWell

__all__ = [
    "FORMAT",
    "Agreement",
    "Check",
    "Completions",
    "Connection",
    "Difference",
    "DoneWorkover",
    "Evaluation",
    "FailedRun",
    "Gradient",
    "Increment",
    "Leader",
    "Lumping",
    "Opportunity",
    "PlacedWell",
    "Result",
    "SearchStage",
    "Status",
    "Target",
    "Targets",
]
