"""Derivatives of NPV from a finished Flow run, by solving the adjoint equations backward over its states."""

from opm_wellopt.adjoint.backward import Sensitivities, sweep
from opm_wellopt.adjoint.coverage import longest_step, unsupported
from opm_wellopt.adjoint.run import RESTART_MNEMONICS, SUMMARY_VECTORS

__all__ = ["RESTART_MNEMONICS", "SUMMARY_VECTORS", "Sensitivities", "longest_step", "sweep", "unsupported"]
