"""The tree of groups at the end of a step, as the restart file records it."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from ..run import Run, Step
from .completions import Completions

PRODUCTION, WATER_INJECTION, GAS_INJECTION = range(3)
"""The kinds of group control, in the order of `Step.group_controls`."""
BY_POTENTIAL, BY_FORMULA = 7, 8
"""Codes of a production guide rate. Lower codes name the phase of a fixed one, as modes do."""


@dataclass(frozen=True)
class Groups:
    """Groups are numbered as in `Run.groups`."""

    parent: np.ndarray
    """-1 for FIELD and for unused places."""
    holds: np.ndarray
    """[group, well]: the well is in the group, or in one below it."""
    guide: np.ndarray
    """[kind of control, group]: the code of its guide rate, or zero if it has none."""
    reinjects: np.ndarray
    """[kind of control, group]: the group whose production it reinjects."""
    replaces: np.ndarray
    """The same for the group whose voidage it replaces."""


def read_groups(run: Run, step: Step, wells: Completions) -> Groups:
    """The groups of the report that ends the step."""
    header = step.after.header
    igrp = step.after["IGRP"].reshape(-1, header[36])[:, header[19] :]
    parent = igrp[:, 28] - 1
    holds = np.zeros((len(parent), len(wells.group)), dtype=bool)
    for well, group in enumerate(wells.group.tolist()):
        while group >= 0:
            holds[group, well], group = True, parent[group]

    reinjects, replaces = np.tile(np.arange(len(parent)), (2, 3, 1))
    numbers = {name: number for number, name in enumerate(run.groups) if name}
    for event in run.deck.events("GCONINJE"):
        if event.follows < step.number:
            for record in event.records:
                kind = GAS_INJECTION if record.text(2).upper().startswith("G") else WATER_INJECTION
                for group in (
                    number for name, number in numbers.items() if fnmatchcase(name, record.text(1))
                ):
                    reinjects[kind, group] = numbers.get(record.text(11), group)
                    replaces[kind, group] = numbers.get(record.text(12), group)
    return Groups(parent, holds, igrp[:, [6, 20, 25]].T, reinjects, replaces)
