"""Tiny heterogeneous decks, each small enough to run in a fraction of a second."""

from dataclasses import dataclass, replace

import numpy as np

NX, NY, NZ = 6, 4, 3

WATER = "PVTW\n 200 1.02 5e-5 0.5 1e-4 /\n"
DEAD_OIL = "PVDO\n 50 1.16 1.9\n 150 1.13 2.1\n 400 1.1 2.6 /\n"
GAS = "PVDG\n 40 0.029 0.013\n 100 0.011 0.015\n 180 0.006 0.019\n 400 0.0032 0.028 /\n"
LIVE_OIL = """PVTO
 20 40 1.08 2.4 /
 55 110 1.17 1.7 /
 90 190 1.27 1.2
    260 1.255 1.32
    400 1.235 1.6 /
 150 330 1.42 0.9
    450 1.39 1.1 /
/
"""
SWOF_ROWS = " 0.15 0 0.9 0\n 0.3 0.04 0.55 0\n 0.5 0.18 0.2 0\n 0.8 0.55 0 0\n 1 1 0 0 /\n"
SWOF = "SWOF\n" + SWOF_ROWS
SGOF = "SGOF\n 0 0 0.9 0\n 0.1 0.02 0.55 0\n 0.3 0.2 0.15 0\n 0.65 0.7 0 0\n 0.85 1 0 0 /\n"
DENSITY = "DENSITY\n 820 1030 0.9 /\n"
ROCK = "ROCK\n 200 5e-5 /\n"


def cell(i, j, k):
    return i - 1 + NX * (j - 1 + NY * (k - 1))


@dataclass(frozen=True)
class Well:
    name: str
    i: int
    j: int
    mode: str
    """As in WCONPROD, or as in WCONINJE if the well `injects`."""
    rate: float | None
    bhp: float
    injects: str = ""
    factors: tuple[float, ...] = (6.0, 4.0, 8.0)
    """By layer; zero leaves the layer out."""
    phase: str = "OIL"
    status: str = "OPEN"
    datum: float = 2005.0
    crossflow: str = "YES"
    opens: int = 0
    """The number of report steps before it is drilled."""
    group: str = "G"
    table: int = 0
    """The saturation table of its connections."""
    d_factor: float = 0.0
    thp: float = 0.0
    """A limit, with VFP table 1."""

    def keywords(self):
        head = f"{self.name} {self.group} {self.i} {self.j} {self.datum} {self.injects or self.phase}"
        text = f"WELSPECS\n {head} 3* {self.crossflow} /\n/\n"
        rows = [
            f" {self.name} 2* {k} {k} OPEN {self.table} {cf:.10g} 0.2 2* {self.d_factor} /\n"
            for k, cf in enumerate(self.factors, 1)
            if cf
        ]
        text += "COMPDAT\n" + "".join(rows) + "/\n"
        modes = ("RATE", "RESV") if self.injects else ("ORAT", "WRAT", "GRAT", "LRAT", "RESV")
        targets = " ".join(f"{self.rate:.10g}" if mode == self.mode else "1*" for mode in modes)
        control = f"{self.name} {self.injects} {self.status} {self.mode} {targets} {self.bhp:.10g}"
        control += f" {self.thp} 1" if self.thp else ""
        return text + f"{'WCONINJE' if self.injects else 'WCONPROD'}\n {control} /\n/\n"


INJECTOR = Well("I", 1, 1, "RATE", 220.0, 450.0, injects="WATER")
PRODUCER = Well("P", 6, 4, "BHP", None, 185.0)
SECOND = Well("Q", 5, 1, "LRAT", 80.0, 40.0)


@dataclass(frozen=True)
class Model:
    """Oil and water in a dipping block, unless a test says otherwise."""

    wells: tuple[Well, ...] = (INJECTOR, PRODUCER, SECOND)
    runspec: str = "OIL\nWATER\nMETRIC\nTABDIMS\n/\n"
    grid: str = ""
    props: str = WATER + DEAD_OIL + SWOF + DENSITY + ROCK
    regions: str = ""
    solution: str = "EQUIL\n 2000 200 2200 0 1000 0 /\n"
    tables: str = ""
    """Keywords of the schedule that come before the wells."""
    schedule: str = ""
    later: tuple[tuple[int, str], ...] = ()
    """More keywords, each after so many report steps."""
    steps: tuple[float, ...] = (5.0, 10.0, 15.0) + (30.0,) * 7
    dip: float = 3.0
    equilibrium_regions: int = 1

    def adding(self, **sections):
        return replace(self, **{name: getattr(self, name) + text for name, text in sections.items()})

    def with_well(self, name, **changes):
        return replace(self, wells=tuple(replace(w, **changes) if w.name == name else w for w in self.wells))

    def text(self):
        cells = NX * NY * NZ
        permeability = np.exp(np.random.default_rng(1).normal(4.5, 0.7, cells))
        tops = 2000.0 + self.dip * np.tile(np.arange(NX + 1), (NY + 1, 1))
        corners = np.stack([tops[j : j + NY, i : i + NX] for j in (0, 1) for i in (0, 1)]).reshape(
            2, 2, NY, NX
        )
        depths = [corners.transpose(2, 0, 3, 1) + 8.0 * (k + side) for k in range(NZ) for side in (0, 1)]
        pillars = [(40 * i, 40 * j, z) for j in range(NY + 1) for i in range(NX + 1) for z in (1900, 2200)]
        schedule = self.tables
        for number, length in enumerate(self.steps):
            schedule += "".join(well.keywords() for well in self.wells if well.opens == number)
            schedule += "".join(text for after, text in ((0, self.schedule), *self.later) if after == number)
            schedule += f"TSTEP\n {length:.10g} /\n"
        return (
            f"RUNSPEC\nDIMENS\n {NX} {NY} {NZ} /\n{self.runspec}EQLDIMS\n {self.equilibrium_regions} /\n"
            f"WELLDIMS\n 8 3 6 8 /\nSTART\n 1 JAN 2020 /\n"
            f"GRID\n{array('COORD', pillars)}{array('ZCORN', depths)}"
            f"{array('PERMX', permeability)}{array('PERMY', permeability)}{array('PERMZ', permeability / 5)}"
            f"PORO\n {cells}*0.2 /\n{self.grid}PROPS\n{self.props}REGIONS\n{self.regions}"
            f"SOLUTION\n{self.solution}SUMMARY\nSCHEDULE\n{schedule}"
        )


def array(name, values):
    return f"{name}\n" + "".join(f" {value:.8g}\n" for value in np.ravel(values)) + "/\n"


OIL_WATER = Model()
# The oil starts just above its bubble point: gas comes out around the producers.
BLACK_OIL = Model(
    wells=(INJECTOR, replace(PRODUCER, bhp=130.0, factors=(1.5, 1.0, 2.0)), replace(SECOND, mode="ORAT")),
    runspec="OIL\nWATER\nGAS\nDISGAS\nMETRIC\nTABDIMS\n/\n",
    props=WATER + LIVE_OIL + GAS + SWOF + SGOF + DENSITY + ROCK,
    solution="EQUIL\n 2000 200 2200 0 1000 0 1 /\nRSVD\n 1000 85\n 2500 85 /\n",
)
