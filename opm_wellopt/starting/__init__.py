"""Getting a first study: a bundled example, or one written for the user's own deck."""

from .bundled import example, examples
from .first_study import init

__all__ = ["example", "examples", "init"]
