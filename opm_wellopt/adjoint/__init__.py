"""Derivatives of NPV from a finished Flow run, by solving the adjoint equations backward over its states."""

from .backward import Sensitivities, sweep
from .coverage import longest_step, unsupported
from .run import RESTART_MNEMONICS, SUMMARY_VECTORS

VERSION = 1

__all__ = [
    "RESTART_MNEMONICS",
    "SUMMARY_VECTORS",
    "VERSION",
    "Sensitivities",
    "longest_step",
    "sweep",
    "unsupported",
]
