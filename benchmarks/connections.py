"""The time to connect one well: on Reek, and on boxes of growing size.

python benchmarks/connections.py
"""

import time

import numpy as np
from cases import SHARED

from opm_wellopt import Study
from opm_wellopt.grid import Grid
from opm_wellopt.problem.loading.realizations import load_realizations
from opm_wellopt.wells.distributed import distributed_connections
from opm_wellopt.wells.exact import exact_connections
from opm_wellopt.wells.factors import Wellbore
from opm_wellopt.wells.straight import StraightWell


def box(side: int, layers: int = 14) -> Grid:
    shape = side, side, layers
    ijk = np.column_stack(np.unravel_index(np.arange(np.prod(shape)), shape, order="F"))
    corners = (ijk[:, None] + ((np.arange(8)[:, None] >> np.arange(3)) & 1)) * [150.0, 150.0, 3.0]
    return Grid(shape, ijk, corners, np.full(ijk.shape, 100.0), np.ones(len(ijk)), 0.008527)


def milliseconds(grid: Grid) -> list[float]:
    """Medians and worst cases over 50 random wells of 1,000 m, after the grid's index is built."""
    rng, found = np.random.default_rng(0), []
    centres = grid.centres[rng.integers(len(grid.centres), size=51)]
    paths = [
        StraightWell(*centre, 1000.0, rng.uniform(0, 360), rng.uniform(80, 95)).path for centre in centres
    ]
    for connect in (exact_connections, distributed_connections):
        times = []
        for path in paths:
            began = time.process_time()
            connect(grid, path, Wellbore(0.2))
            times.append(1000 * (time.process_time() - began))
        found += [float(np.median(times[1:])), max(times[1:])]
    return found


def main() -> None:
    grids = {f"box of {side}×{side}×14": box(side) for side in (30, 95, 300)}
    reek = SHARED / "reek/model/2_R001_REEK-0.DATA"
    if reek.exists():
        grids["Reek"] = load_realizations(
            Study.model_validate({"deck": reek, "economics": {"oil_price": 0.0}})
        )[0].grid
    print(
        "| Grid | Cells | Exact, ms (worst) | Distributed, ms (worst) | Against the first |\n"
        "|---|---|---|---|---|"
    )
    first = None
    for name, grid in grids.items():
        exact, worst_exact, smooth, worst_smooth = milliseconds(grid)
        first = first or exact + smooth
        times = f"{exact:.1f} ({worst_exact:.1f}) | {smooth:.1f} ({worst_smooth:.1f})"
        print(f"| {name} | {len(grid.ijk):,} | {times} | {(exact + smooth) / first:.2f} |")


if __name__ == "__main__":
    main()
