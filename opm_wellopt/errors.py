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
