"""A lumped model with small blocks around the wells of a design."""

from collections.abc import Iterable
from dataclasses import replace

from ..evaluation.fidelity import Fidelity
from ..problem.design import Design
from ..problem.editing import well_edits
from ..problem.problem import Problem


def refined_around(problem: Problem, lumped: Fidelity, design: Design, wells: Iterable[int]) -> Fidelity:
    """The fidelity with its blocks refined around the wells at these positions in the design.

    A large block hides where in it a well lies, and a search learns to exploit that.
    """
    if lumped.lumping is None:
        return lumped
    first = problem.realizations[0]
    cells = {name: well.cells for name, well in first.wells.items()}
    for frame in dict.fromkeys(spec.frame or first for spec in problem.wells):
        names = {spec.name for spec in problem.wells if (spec.frame or first) is frame}
        for edit in well_edits(problem.wells, design, frame):
            if edit.completions and edit.name in names:
                cells[edit.name] = [completion.cell for completion in edit.completions]
    nx, ny, _ = first.grid.shape
    numbers = {i + nx * (j + ny * k) for n in wells for i, j, k in cells.get(problem.wells[n].name, ())}
    return replace(lumped, lumping=replace(lumped.lumping, refined=tuple(sorted(numbers))))
