"""The cluster that a study's simulations run on."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from .base import Count, Table, Word


class Cluster(Table):
    """Workers on other machines."""

    scheduler: str | None = Field(None, description="The address of a running Dask scheduler.")
    queue: Annotated[Literal["slurm", "lsf", "pbs"], Word] | None = Field(
        None, description="In place of `scheduler`: start workers as jobs of this system."
    )
    workers: Count = Field(10, description="With `queue`: how many.")
    options: dict[str, Any] = Field({}, description="With `queue`: arguments for dask-jobqueue's cluster.")

    @model_validator(mode="after")
    def _has_one_way_in(self) -> Self:
        if (self.scheduler is None) == (self.queue is None):
            raise ValueError("needs either scheduler or queue. Give one of them")
        return self
