"""What a search found, and what one should cost."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pydantic import Field, PrivateAttr

from .base import Frozen, Growing
from .decision import Increment
from .evaluation import Evaluation
from .wells import PlacedWell

if TYPE_CHECKING:
    import pandas

FORMAT = 1


class FailedRun(Frozen):
    """A simulation that gave no NPV or no gradient.

    Attributes
    ----------
    realization : str
        The name of its realization.
    cause : str
        Why it failed.
    log : str or None
        The path of Flow's log, relative to the output folder. None if no log was kept.
    """

    realization: str
    cause: str
    log: str | None


class Agreement(Frozen):
    """The NPV of one design's real wells in one realization, by the full and by the coarse model.

    Money is in the currency of the study's prices.

    Attributes
    ----------
    design : {"initial", "best", "other"}
        Whether the design is the start, the answer or neither.
    realization : str
        The name of the realization.
    npv : float
        The NPV by the full model.
    lumped_npv : float
        The NPV by the coarse model.
    """

    design: Literal["initial", "best", "other"]
    realization: str
    npv: float
    lumped_npv: float


class Lumping(Frozen):
    """The coarse model that a search used, and how well it agreed with the full model.

    Attributes
    ----------
    share : float
        Its number of blocks for each active cell of the full model, before any were refined. A run of it
        counts as this fraction of a full run.
    simulations : int
        The number of simulations on coarse models, including any that were tried and not used.
    agreement : list of Agreement
        An entry for each design and realization that ran on both models.
    """

    share: float
    simulations: int
    agreement: list[Agreement]


class Leader(Frozen):
    """The design that leads a search which has not ended.

    It has not yet run with real wells on the full model in all realizations, so it is not an answer.

    Attributes
    ----------
    estimated_gain : float
        Its NPV less the start's, by the cheaper runs that guide the search, in the currency of the study's
        prices. It tends to be too high.
    basis : str
        Which runs those are, in words.
    wells : list of PlacedWell
        Its wells.
    """

    estimated_gain: float
    basis: str
    wells: list[PlacedWell]


class SearchStage(Frozen):
    """One stage of a search, as it is planned or as it went.

    Attributes
    ----------
    name : str
        What the stage does, such as "start" or "finalists".
    model : {"full", "coarse"}
        The model that it simulates.
    realizations : int
        The number of realizations that its designs run on, or that its steps draw from.
    runs : float
        Its cost, in runs of the full model.
    gain : float or None
        How much it raised the objective on the model that it searched, in the currency of the study's
        prices. Only the gains of the finalists and of the tests of the answer are real ones. None in a
        plan, and for a stage that does not search.
    """

    name: str
    model: Literal["full", "coarse"]
    realizations: int
    runs: float
    gain: float | None = None


class Result(Growing):
    """What a search found, as `optimize` returns it and result.json holds it.

    Money is in the currency of the study's prices. A field that an older result.json lacks is None.

    Attributes
    ----------
    format : int
        The version of the layout of result.json.
    method : str
        The study's `optimizer.method`, or "elimination" if it has candidates.
    stop_reason : {"converged", "max_runs", "stalled", "interrupted"}
        Why the search ended. "stalled" means that it could not move from its start.
    runs : int
        The cost in runs of the full model, rounded up. Checks and failed runs count.
    simulations : int or None
        The number of simulations, including those on coarse models.
    units : str
        The deck's unit system: "METRIC", "FIELD", "LAB" or "PVT-M".
    initial : Evaluation
        The starting design.
    best : Evaluation
        The answer, which has run with real wells on the full model.
    base : Evaluation or None
        The base case: the start with no well drilled and no workover. None if the study pays for nothing, if
        the field has no producer without it, or if it has not run.
    increment : Increment or None
        The answer less the base case.
    lacks_base : bool or None
        True if the study has a base case that has not run. It is then not known whether the answer pays.
    gradient_source : {"adjoint", "ensemble"} or None
        Whether gradients came from the adjoint or from runs with perturbed wells. None if the search used
        none.
    stages : list of SearchStage or None
        The stages that made runs, in order.
    lumping : Lumping or None
        The coarse model that the search used. None if it used none.
    landed_npvs : list of float or None
        The answer's NPV in each try with its wells moved by the study's landing errors. None without such
        tries.
    landed_realizations : list of str or None
        The realizations that those NPVs are over, if the runs were too few to try them all.
    leader : Leader or None
        Only for an interrupted search: a design that is not yet confirmed, and promises more than `best`.
    warnings : list of str
        What to know about the study, the search and the answer.
    failed_runs : list of FailedRun
        The simulations that failed.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> study = opm_wellopt.load_study(path, optimizer={"max_runs": 6})  # doctest: +SKIP
    >>> result = opm_wellopt.optimize(study, "out")  # doctest: +SKIP
    >>> result.units, [well.name for well in result.best.wells]  # doctest: +SKIP
    ('FIELD', ['PROD'])
    """

    format: int = FORMAT
    method: str
    stop_reason: Literal["converged", "max_runs", "stalled", "interrupted"]
    runs: int
    simulations: int | None = None
    units: str
    initial: Evaluation
    best: Evaluation
    base: Evaluation | None = None
    increment: Increment | None = None
    lacks_base: bool | None = None
    # The default is not a plain None, so that the key is always written, as in the first release.
    gradient_source: Literal["adjoint", "ensemble"] | None = Field(default_factory=lambda: None)
    stages: list[SearchStage] | None = None
    lumping: Lumping | None = None
    landed_npvs: list[float] | None = None
    landed_realizations: list[str] | None = None
    leader: Leader | None = None
    warnings: list[str]
    failed_runs: list[FailedRun]
    _folder: Path = PrivateAttr(Path())

    def history(self) -> "pandas.DataFrame":
        """Read the simulated designs from history.csv in the search's output folder.

        Returns
        -------
        pandas.DataFrame
            One row for each design. `run` is the cost so far in runs of the full model, and `kind` says
            which column holds the design's NPV: `npv` for real wells on the full model. Each variable has a
            column `WELL.parameter`, in degrees or the deck's units. docs/outputs.md lists all columns.

        Raises
        ------
        FileNotFoundError
            If the file is no longer there. A result that did not come from `optimize` looks for it in the
            current folder.

        Examples
        --------
        >>> import opm_wellopt
        >>> path = opm_wellopt.example("one-well", "model")
        >>> study = opm_wellopt.load_study(path, optimizer={"max_runs": 6})  # doctest: +SKIP
        >>> result = opm_wellopt.optimize(study, "out")  # doctest: +SKIP
        >>> result.history().loc[0, ["PROD.x", "PROD.y"]].astype(int).tolist()  # doctest: +SKIP
        [675, 825]
        """
        import pandas

        return pandas.read_csv(self._folder / "history.csv")


class Check(Frozen):
    """The size and the estimated cost of a study's search, as `check` returns them.

    Attributes
    ----------
    method : str
        The study's `optimizer.method`, or "elimination" if it has candidates.
    variables : int
        The number of continuous variables that the search may change. It is 0 with candidates.
    candidates : int
        The number of candidate wells.
    realizations : int
        The number of realizations, without those that are held out.
    active_cells : int
        The number of active cells in the first realization.
    max_runs : int
        The budget, in runs of the full model.
    fixed_runs : int or None
        The runs that the start, the answer and any base case take, on all realizations.
    lumped_share : float or None
        About what a run of the coarse model will cost, in runs of the full model. None if there will be no
        coarse model.
    seconds_per_run : float or None
        The time that one run of the starting design took, in seconds. None without `simulate`.
    estimated_seconds : float or None
        The time that the whole budget should take, in seconds. None without `simulate`.
    estimated_memory : float or None
        The memory for all jobs on this machine, or for one worker of a cluster, in bytes.
    stages : list of SearchStage
        The plan of the search, if the adjoint and the coarse model pass their checks.
    warnings : list of str
        What to know before the search begins.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> found = opm_wellopt.check(path, simulate=False)
    >>> found.max_runs, found.fixed_runs, found.seconds_per_run
    (44, 2, None)
    """

    method: str
    variables: int
    candidates: int
    realizations: int
    active_cells: int
    max_runs: int
    fixed_runs: int | None = None
    lumped_share: float | None = None
    seconds_per_run: float | None
    estimated_seconds: float | None
    estimated_memory: float | None = None
    stages: list[SearchStage] = Field(default_factory=list)
    warnings: list[str]
