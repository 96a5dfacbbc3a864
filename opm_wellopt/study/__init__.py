"""What the user asks for, validated and frozen."""

from .loading import load_study
from .schema import Study

__all__ = ["Study", "load_study"]
