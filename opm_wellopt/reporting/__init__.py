"""Pictures and pages for a person to read."""

from .files import write_opportunity, write_scan
from .page import write_interim_report, write_report
from .targets_page import write_targets_report

__all__ = ["write_interim_report", "write_opportunity", "write_report", "write_scan", "write_targets_report"]
