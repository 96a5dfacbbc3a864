"""Where the wells of a design may really land."""

from dataclasses import replace

import numpy as np

from ...wells.geometry import shifted
from ..design import Design
from ..problem import Problem

_PURPOSE = 1001
"""Sets these random numbers apart from the methods' own."""


def has_landing_errors(problem: Problem) -> bool:
    """Whether the study gives an error, and has a well that it could displace."""
    given = problem.study.drilling
    return bool(given.lateral_error or given.vertical_error) and any(spec.movable for spec in problem.wells)


def landed_designs(problem: Problem, design: Design, count: int) -> list[Design]:
    """`count` designs in which each well that the study places is shifted whole, by a normal error.

    The errors come from the study's seed, in opposite pairs, and are the same for every design, so that a
    few tell designs apart. A landed design may break limits, and a well of it may miss the rock.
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
