"""Random errors in where the wells of a design are landed."""

from dataclasses import replace

import numpy as np

from ...wells.geometry import shifted
from ..design import Design
from ..problem import Problem

_PURPOSE = 1001
"""A second seed, which makes these random numbers independent of the optimizers'."""


def has_landing_errors(problem: Problem) -> bool:
    """Whether the study gives an error, and has a well that it could displace."""
    given = problem.study.drilling
    return bool(given.lateral_error or given.vertical_error) and any(spec.movable for spec in problem.wells)


def landed_designs(problem: Problem, design: Design, count: int) -> list[Design]:
    """`count` copies of the design, with each movable well shifted by a normally distributed error.

    The errors come from the study's seed in antithetic pairs. Every design gets the same errors, so a few
    samples are enough to compare designs. A shifted design may break limits, and its wells may miss the
    reservoir.
    """
    given = problem.study.drilling
    sizes = np.array([given.lateral_error or 0.0] * 2 + [given.vertical_error or 0.0])
    rng = np.random.default_rng([problem.study.optimizer.seed, _PURPOSE])
    draws = rng.standard_normal(((count + 1) // 2, len(design), 3)) * sizes
    return [
        tuple(
            replace(well, geometry=shifted(well.geometry, error)) if well.geometry and spec.movable else well
            for spec, well, error in zip(problem.wells, design, (-1) ** n * draws[n // 2], strict=True)
        )
        for n in range(count)
    ]
