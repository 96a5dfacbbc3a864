"""The two ways in which the package fails."""


class InputError(ValueError):
    """The study or the deck cannot be used. Each problem names its place and a remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class SimulationError(RuntimeError):
    """A simulation that the answer depends on did not finish."""


class MachineError(SimulationError):
    """A disk, a signal, the memory or a worker ended a run. That says nothing about its design."""
