"""A search as it is seen from another process."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from .base import Frozen


class Status(Frozen):
    """How far the search in an output folder has come, as `status` returns it.

    Money is in the currency of the study's prices. What is not yet known, or was not kept, is None.

    Attributes
    ----------
    state : {"running", "stopped", "finished"}
        A search that has stopped goes on when `optimize` is run again.
    stop_reason : str or None
        As in `Result`, or "failed", or "killed" if its process ended without recording a cause. None while
        it runs.
    error : str or None
        Why it failed.
    study : str or None
        The path of the study file.
    runs : int
        The cost so far, in runs of the full model.
    max_runs : int or None
        The budget, in runs of the full model.
    initial_npv : float or None
        The NPV of the starting design.
    best_npv : float or None
        The NPV of the answer or, until there is one, the highest of any real wells.
    estimated_gain : float or None
        The NPV by which the leading design seems to beat the start, if that is not yet confirmed on the
        full model.
    guides : dict of str to float
        The highest NPV of each other kind of run, such as "smooth". These only guide the search, and are
        not NPVs to report.
    started, updated : datetime.datetime or None
        When the search was last started, and when it last recorded its progress, in the local time zone.
    seconds_left : float or None
        For a running search, the seconds that the rest of its budget takes at the pace so far.
    simulating : list of float
        For each run that is going on in the output folder, the fraction of its days that Flow has
        simulated.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> study = opm_wellopt.load_study(path, optimizer={"max_runs": 6})  # doctest: +SKIP
    >>> result = opm_wellopt.optimize(study, "out")  # doctest: +SKIP
    >>> found = opm_wellopt.status("out")  # doctest: +SKIP
    >>> found.max_runs, found.best_npv == result.best.npv  # doctest: +SKIP
    (6, True)
    """

    state: Literal["running", "stopped", "finished"]
    stop_reason: str | None = None
    error: str | None = None
    study: str | None = None
    runs: int = 0
    max_runs: int | None = None
    initial_npv: float | None = None
    best_npv: float | None = None
    estimated_gain: float | None = None
    guides: dict[str, float] = Field(default={})
    started: datetime | None = None
    updated: datetime | None = None
    seconds_left: float | None = None
    simulating: list[float] = Field(default=[])
