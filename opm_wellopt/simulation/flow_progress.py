"""How far Flow has come in the runs that are going on, as their logs tell."""

import re
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..flow.log import read_log
from ..flow.process import Children

_DAY = re.compile(r"^(Report|Starting time) step .* at day (\d[\d.e+]*)/(\d[\d.e+]*),", re.M)
_folders: set[Path] = set()
"""Those in which this process is running Flow."""


class WatchedChildren(Children):
    """Processes whose progress `own_runs` reports."""

    @contextmanager
    def start(self, command: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
        """As for any child. One that is given a folder to work in is a Flow."""
        folders = {options["cwd"]} if "cwd" in options else set()
        _folders.update(folders)
        try:
            with super().start(command, **options) as child:
                yield child
        finally:
            _folders.difference_update(folders)


def own_runs() -> list[float]:
    """The fraction completed of each run that this process has going on this machine."""
    return shares_done(_folders.copy())


def shares_done(folders: Iterable[Path]) -> list[float]:
    """For the run in each folder, the share of its days that Flow has simulated, lowest first."""
    return sorted(_share_done(read_log(folder)) for folder in folders)


def _share_done(log: str) -> float:
    steps = _DAY.findall(log)
    # A time step's line gives the end of its report step, and a report step's line the end of the run.
    ends = [float(end) for kind, _, end in steps if kind == "Report"]
    if not ends:
        return 0.0
    first, latest = float(steps[0][1]), float(steps[-1][1])
    return min((latest - first) / (ends[-1] - first or 1.0), 1.0)
