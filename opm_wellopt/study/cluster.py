"""The cluster that a study's simulations run on."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from .base import Count, Table, Word

_WAIT_FOR_A_SCHEDULER, _WAIT_FOR_A_QUEUE = 600.0, 86_400.0
"""Seconds. Jobs may rightly be pending for hours, while a scheduler's workers should be there already."""
_MOST_WORKERS, _LONGEST_WAIT = 10_000, 1e8
"""As many as the largest batch, and about three years."""


class Cluster(Table):
    """Workers on other machines."""

    scheduler: str | None = Field(None, description="The address of a running Dask scheduler.")
    queue: Annotated[Literal["slurm", "lsf", "pbs"], Word] | None = Field(
        None, description="In place of `scheduler`: start workers as jobs of this system."
    )
    workers: Annotated[Count, Field(le=_MOST_WORKERS)] = Field(10, description="With `queue`: how many.")
    options: dict[str, Any] = Field({}, description="With `queue`: arguments for dask-jobqueue's cluster.")
    max_wait: float | None = Field(
        None,
        gt=0,
        le=_LONGEST_WAIT,
        description="Seconds without any worker after which the work stops. By default 600 with "
        "`scheduler`, and a day with `queue`.",
    )

    @property
    def seconds_to_wait(self) -> float:
        """How long runs may wait while there is no worker."""
        return self.max_wait or (_WAIT_FOR_A_QUEUE if self.queue else _WAIT_FOR_A_SCHEDULER)

    @model_validator(mode="after")
    def _has_one_way_in(self) -> Self:
        if (self.scheduler is None) == (self.queue is None):
            raise ValueError("needs either scheduler or queue. Give one of them")
        return self
