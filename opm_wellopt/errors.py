"""The two ways in which the package fails."""


class InputError(ValueError):
    """The study, a deck, the output folder or an argument cannot be used.

    The command exits with code 2 for it. Its text has one line for each problem.

    Parameters
    ----------
    *problems : str
        What is wrong.

    Attributes
    ----------
    problems : tuple of str
        Each problem, with its place and a remedy.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> try:
    ...     opm_wellopt.load_study(path, optimizer={"max_run": 9})
    ... except opm_wellopt.InputError as error:
    ...     print(error.problems[0])
    model/study.toml, line ...: optimizer.max_run: is not a known key. Did you mean 'max_runs'?
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        """Return the problems, one to a line."""
        return "\n".join(self.problems)


class SimulationError(RuntimeError):
    """A simulation that the answer depends on did not finish, or the machine failed.

    Failures of the machine include a full disk and a cluster without workers. The command exits with code 1
    for this error. A search keeps every run that it has finished.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> study = opm_wellopt.load_study(path, simulator={"timeout": 0.001})  # seconds
    >>> try:
    ...     opm_wellopt.evaluate(study)
    ... except opm_wellopt.SimulationError:
    ...     print("The run did not finish.")
    The run did not finish.
    """


class MachineError(SimulationError):
    """A disk, a signal, the memory or a worker ended a run. That says nothing about its design."""
