"""Derivatives of NPV from a finished Flow run, by solving the adjoint equations backward over its states."""

from .backward import sweep
from .coverage import longest_step, uncovered
from .diagnostics import Residuals, residuals
from .run import RESTART_MNEMONICS, SUMMARY_VECTORS
from .sensitivities import VERSION, Sensitivities

__all__ = [
    "RESTART_MNEMONICS",
    "SUMMARY_VECTORS",
    "VERSION",
    "Residuals",
    "Sensitivities",
    "longest_step",
    "residuals",
    "sweep",
    "uncovered",
]
