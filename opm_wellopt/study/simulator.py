"""Which Flow a study runs, and where."""

from pydantic import Field

from .base import Positive, Table


class SimulatorSettings(Table):
    """Which Flow runs the decks, and how."""

    command: str | tuple[str, ...] | None = Field(
        None,
        description="A program such as `flow`, to be followed by the deck. By default the built-in Flow.",
    )
    arguments: tuple[str, ...] = Field(
        (), description='More options for Flow, such as `["--enable-tuning=true"]`.'
    )
    timeout: Positive | None = Field(
        None, description="Seconds for one run. By default 20 times the first run's, and at least 60."
    )
    scratch: str | None = Field(
        None,
        min_length=1,
        pattern=r"^[^\x00]*$",
        description="A folder on a local disk for the runs' files, such as `$TMPDIR`. `~` and environment "
        "variables are expanded on the machine that makes the run. By default the output folder.",
    )
    shortcuts: bool = Field(
        True, description="Allow loose tolerances and restarts from the decision date, where a check passes."
    )
