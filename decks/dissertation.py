"""The synthetic cases of Forouzanfar (2012), at their stated sizes.

The dissertation gives no fluid tables or random fields, and shows some well positions only in figures.
Those are ours, so NPVs differ from its own.
"""

import numpy as np
from parts import (
    Well,
    array,
    box,
    deck,
    equilibrium,
    folded,
    layered_rock,
    random_field,
    rock,
    schedule,
)


def injector_pattern() -> str:
    """§3.5.1. The thickness gives its pore volume of 13.6 million barrels."""
    shape = (15, 10, 1)
    grid = box(shape, (200, 200, 51), 8000) + rock(
        60 * np.exp(0.9 * random_field(shape, (1.5, 1.5, 0), 3)), 0.25
    )
    wells: list[Well] = [("PROD-1", 6, 6, 1, 1, 1000), ("PROD-2", 13, 4, 1, 1, 1000)]
    return deck(
        "Forouzanfar (2012), section 3.5.1",
        shape,
        grid,
        equilibrium(8000, 3500, 9000),
        schedule(wells, 4, 16),
    )


def one_injector(years: int) -> str:
    shape = (25, 25, 1)
    grid = box(shape, (100, 100, 50), 8000) + layered_rock(60 * np.exp(random_field(shape, (2, 2, 0), 41)))
    wells: list[Well] = [
        (f"PROD-{n}", i, j, 1, 1, 3000) for n, (i, j) in enumerate(((1, 1), (25, 1), (1, 25), (25, 25)), 1)
    ]
    return deck(
        "Forouzanfar (2012), section 4.4.1",
        shape,
        grid,
        equilibrium(8000, 3500, 9000),
        schedule(wells, years, 2 * years),
    )


def homogeneous(aquifer: bool) -> str:
    shape, solution = (25, 25, 5), equilibrium(1000, 5000, 2000)
    grid = box(shape, (200, 200, 20), 1000) + rock(np.full(shape, 100.0), 0.15)
    wells: list[Well] = [] if aquifer else [("INJ", 13, 13, 5, 5, 6000)]
    if aquifer:
        solution += "AQUFETP\n 1 1070 1* 1E11 7E-6 20 /\n/\nAQUANCON\n 1 1 1 13 25 3 5 'I-' /\n/\n"
    dimensions = "AQUDIMS\n 4* 1 39 /\n" * aquifer
    return deck(
        "Forouzanfar (2012), section 4.4.2",
        shape,
        grid,
        solution,
        schedule(wells, 30, 30),
        runspec=dimensions,
    )


def six_producers() -> str:
    shape = (90, 45, 10)
    grid = box(shape, (50, 50, 50), 8000) + layered_rock(
        30 * np.exp(random_field((90, 45, 1), (6, 4, 0), 43))
    )
    places = [(i, j) for j in (3, 43) for i in (3, 45, 88)]
    wells: list[Well] = [(f"PROD-{n}", i, j, 1, 3, 1500) for n, (i, j) in enumerate(places, 1)]
    return deck(
        "Forouzanfar (2012), section 4.4.3",
        shape,
        grid,
        equilibrium(8000, 3500, 9000),
        schedule(wells, 2, 12),
    )


def _corner_injectors(side: int, first: int, last: int) -> list[Well]:
    return [
        (f"INJ-{n}", i, j, first, last, 4000)
        for n, (i, j) in enumerate(((1, 1), (side, 1), (1, side), (side, side)), 1)
    ]


def cube(heterogeneous: bool) -> str:
    shape = (45, 45, 10)
    field = random_field(shape, (5, 5, 1.5), 55) * heterogeneous
    grid = box(shape, (50, 50, 20), 10000) + rock(148.41 * np.exp(field), 0.2 + 0.02 * field, y_ratio=0.5)
    events = schedule(_corner_injectors(45, 9, 10), 7, 14)
    return deck(
        "Forouzanfar (2012), sections 5.5 and 5.6.1", shape, grid, equilibrium(10000, 3500, 11000), events
    )


def ten_sands(side: int) -> str:
    shape = (side, side, 20)
    sand = np.indices(shape)[2] % 2 == 0
    grid = box(shape, (2250 / side, 2250 / side, np.where(sand, 20, 2)), 10000)
    grid += rock(np.where(sand, 148.41, 1e-4), np.where(sand, 0.2, 0.001), z_ratio=1)
    events = schedule(_corner_injectors(side, 1, 20), 3, 12)
    return deck("Forouzanfar (2012), section 5.6.2", shape, grid, equilibrium(10000, 3500, 11000), events)


def anticline(coarse: bool) -> str:
    """The coarse grid has the same rock, averaged over blocks of 5×5×2 cells."""
    across, down = (5, 2) if coarse else (1, 1)
    nx, ny, _ = shape = (40 // across, 130 // across, 10 // down)
    field = random_field((40, 130, 1), (5, 8, 0), 63).reshape(nx, across, ny, across, 1).mean(axis=(1, 3))
    top = np.tile(4700 + 600 * np.linspace(-1, 1, ny + 1) ** 2, (nx + 1, 1))
    grid = folded(shape, (50 * across, 50 * across, 50 * down), top) + layered_rock(30 * np.exp(field))
    depth = (top[1:, 1:, None] + top[1:, :-1, None]) / 2 + 50 * down * (np.arange(shape[2]) + 0.5)
    grid += array("MULTPV", np.where(depth > 5300, 300, 1))  # the aquifers
    return deck(
        "Forouzanfar (2012), section 5.6.3", shape, grid, equilibrium(5000, 3500, 5300), schedule([], 5, 10)
    )
