"""One model for each piece of physics, built so that the piece decides the answer."""

from dataclasses import replace

from adjoint.models import (
    BLACK_OIL,
    DEAD_OIL,
    DENSITY,
    GAS,
    INJECTOR,
    LIVE_OIL,
    OIL_WATER,
    PRODUCER,
    ROCK,
    SECOND,
    SGOF,
    SWOF,
    WATER,
    Model,
    Well,
)


def swapped(model, old, new):
    assert old in model.props
    return replace(model, props=model.props.replace(old, new))


def with_wells(model, *wells):
    return replace(model, wells=wells)


DEPLETION = with_wells(
    OIL_WATER, replace(PRODUCER, bhp=100.0, factors=(0.1, 0.1, 0.1)), replace(SECOND, rate=3.0)
)
GRAVITY = with_wells(
    replace(OIL_WATER, dip=15.0, solution="EQUIL\n 2000 200 2075 0 1000 0 /\n"),
    replace(INJECTOR, rate=60.0),
    replace(PRODUCER, i=2, bhp=195.0),
    replace(SECOND, i=4, rate=20.0),
)
CAPILLARY = swapped(
    OIL_WATER, SWOF, "SWOF\n 0.15 0 0.9 9\n 0.3 0.04 0.55 4\n 0.5 0.18 0.2 1* \n 0.8 0.55 0 1\n 1 1 0 0 /\n"
)
SOFT_ROCK = swapped(DEPLETION, ROCK, "ROCK\n 150 1.5e-3 /\n")
CONSTANT_OIL = swapped(DEPLETION, DEAD_OIL, "PVCDO\n 180 1.1 6e-4 2 3e-3 /\n")
REGIONS = Model(
    runspec="OIL\nWATER\nMETRIC\nTABDIMS\n 2 2 /\n",
    props=f"{WATER}/\n{DEAD_OIL} 50 1.35 6\n 400 1.2 9 /\n{DENSITY} 900 1100 1 /\n{ROCK} 100 4e-4 /\n"
    f"{SWOF} 0.25 0 0.7 0\n 0.45 0.02 0.1 0\n 0.7 0.3 0 0\n 1 0.6 0 0 /\n",
    regions="SATNUM\n 30*1 42*2 /\nPVTNUM\n 24*2 48*1 /\n",
    solution="PRESSURE\n 72*200 /\nSWAT\n 72*0.27 /\n",
)
NNC = OIL_WATER.adding(grid="NNC\n 1 1 1 6 3 3 10 /\n 2 1 2 5 1 1 5 /\n 3 2 1 4 2 1 9 /\n/\n")
PINCHED = with_wells(
    OIL_WATER.adding(grid="PINCH\n 10 /\nMINPV\n 100 /\nEQUALS\n PORO 1e-4 1 6 1 4 2 2 /\n/\n"),
    replace(INJECTOR, factors=(0.0, 0.0, 8.0)),
    replace(PRODUCER, factors=(6.0, 0.0, 0.0)),
    replace(SECOND, factors=(6.0, 0.0, 0.0)),
)

_DRAINED = with_wells(OIL_WATER, replace(PRODUCER, bhp=150.0, factors=(1.0, 1.0, 1.0)), SECOND).adding(
    runspec="AQUDIMS\n 2* 2 10 2 24 /\n", solution="AQUANCON\n 1 1 1 1 4 1 3 I- /\n/\n"
)
FETKOVICH = _DRAINED.adding(solution="AQUFETP\n 1 2000 200 1e7 1e-4 6 1 /\n/\n")
CARTER_TRACY = _DRAINED.adding(solution="AQUCT\n 1 2000 200 15 0.2 1e-4 600 20 90 1 1 /\n/\n")
INFLUENCE_TABLE = _DRAINED.adding(
    props="AQUTAB\n 0.01 0.11\n 1 0.8\n 4 1.6\n 100 25 /\n",
    solution="AQUCT\n 1 2000 200 15 0.2 1e-4 600 20 90 1 2 /\n/\n",
)

_GAS_INJECTOR = Well("I", 1, 1, "RATE", 30000.0, 450.0, injects="GAS", factors=(1.0, 1.0, 2.0))
DEAD_OIL_AND_GAS = Model(
    wells=(_GAS_INJECTOR, PRODUCER, SECOND),
    runspec="OIL\nWATER\nGAS\nMETRIC\nTABDIMS\n/\n",
    props=WATER
    + DEAD_OIL
    + GAS
    + SWOF
    + DENSITY
    + ROCK
    + "SGOF\n 0 0 0.9 0\n 0.1 0.02 0.55 2\n 0.65 0.7 0 5\n 0.85 1 0 6 /\n",
)
# Gas comes out while the injector is off, and goes back into the oil once it is on.
REPRESSURED = with_wells(
    BLACK_OIL,
    replace(INJECTOR, rate=170.0, bhp=600.0, opens=4),
    replace(PRODUCER, bhp=110.0, factors=(0.3, 0.3, 0.3)),
    replace(SECOND, mode="ORAT", rate=40.0),
)
NO_REDISSOLVING = REPRESSURED.adding(schedule="DRSDT\n 0 /\n")
SLOW_REDISSOLVING = REPRESSURED.adding(schedule="DRSDT\n 0.02 FREE /\n")
_THREE_PHASE = replace(
    BLACK_OIL.with_well("P", bhp=120.0, factors=(0.2, 0.2, 0.2)).with_well("Q", mode="LRAT", rate=15.0),
    solution="PRESSURE\n 72*180 /\nSWAT\n 72*0.35 /\nSGAS\n 72*0.12 /\nRS\n 72*85.625 /\n",
)
DEFAULT_KRO = _THREE_PHASE
STONE1 = _THREE_PHASE.adding(props="STONE1\n")
STONE1_EXPONENT = STONE1.adding(props="STONE1EX\n 3 /\n")
STONE2 = _THREE_PHASE.adding(props="STONE2\n")
SECOND_FAMILY = swapped(
    _THREE_PHASE,
    SWOF + SGOF,
    "SWFN\n 0.15 0 2\n 0.4 0.08 1\n 1 1 0 /\nSGFN\n 0 0 0\n 0.2 0.08 0.5\n 0.85 1 2 /\n"
    "SOF3\n 0 0 0\n 0.2 0 0\n 0.45 0.2 0.1\n 0.7 0.55 0.5\n 0.85 0.9 0.9 /\n",
)
LIQUID_TABLE = swapped(
    _THREE_PHASE, SGOF, "SLGOF\n 0.15 1 0 3\n 0.35 0.7 0 2\n 0.8 0.1 0.3 1\n 1 0 0.9 0 /\n"
)
OIL_GAS = Model(
    wells=(_GAS_INJECTOR, BLACK_OIL.wells[1], SECOND),
    runspec="OIL\nGAS\nDISGAS\nMETRIC\nTABDIMS\n/\n",
    props=LIVE_OIL + GAS + SGOF.replace("0.85 1", "1 1") + DENSITY + ROCK,
    solution=BLACK_OIL.solution,
)
GAS_WATER = Model(
    wells=(
        replace(INJECTOR, rate=300.0),
        replace(PRODUCER, bhp=170.0, phase="GAS", factors=(0.05, 0.05, 0.1)),
        replace(SECOND, mode="GRAT", rate=12000.0, phase="GAS"),
    ),
    runspec="GAS\nWATER\nMETRIC\nTABDIMS\n/\n",
    props=WATER
    + GAS
    + DENSITY
    + ROCK
    + "SWFN\n 0.15 0 4\n 0.4 0.08 1\n 1 1 0 /\nSGFN\n 0 0 0\n 0.2 0 0\n 0.5 0.3 0\n 0.85 1 0 /\n",
    solution="PRESSURE\n 72*200 /\nSWAT\n 72*0.3 /\n",
)
GAS_WATER_ONE_TABLE = replace(
    GAS_WATER,
    props=WATER + GAS + DENSITY + ROCK + "SGWFN\n 0 0 1 0\n 0.2 0 0.6 0.3\n 0.6 0.5 0.08 1\n 0.85 1 0 4 /\n",
)

GAS_WATER_THIRD_FAMILY = replace(
    GAS_WATER,
    props=WATER
    + GAS
    + DENSITY
    + ROCK
    + "WSF\n 0.15 0\n 0.4 0.08\n 1 1 /\nGSF\n 0 0 0\n 0.5 0.3 1\n 0.85 1 4 /\n",
)
TWO_PHASE_SECOND_FAMILY = swapped(
    OIL_WATER, SWOF, "SWFN\n 0.15 0 2\n 0.4 0.08 1\n 1 1 0 /\nSOF2\n 0 0\n 0.2 0\n 0.5 0.25\n 0.85 0.9 /\n"
)

WATER_RATE = replace(OIL_WATER, solution="PRESSURE\n 72*200 /\nSWAT\n 72*0.4 /\n").with_well(
    "Q", mode="WRAT", rate=40.0
)
GAS_RATE = _THREE_PHASE.with_well("Q", mode="GRAT", rate=3000.0)
VOIDAGE = BLACK_OIL.with_well("Q", mode="RESV", rate=150.0).with_well("I", mode="RESV")
BHP_INJECTOR = OIL_WATER.with_well("I", mode="BHP", bhp=230.0)
SWITCHING = with_wells(
    DEPLETION, DEPLETION.wells[0], replace(SECOND, rate=6.0, bhp=140.0, factors=(0.3, 0.3, 0.3))
)
LATE = OIL_WATER.with_well("Q", opens=5)
EFFICIENCY = OIL_WATER.adding(
    schedule="WEFAC\n I 0.8 /\n Q 0.6 /\n/\nGRUPTREE\n G H /\n/\nGEFAC\n G 0.9 /\n H 0.7 /\n/\n"
)
DEEP_DATUM = _THREE_PHASE.with_well("P", datum=1400.0, bhp=100.0)
# Sealed layers, fed at the top and drained at the bottom: a well in between joins them.
_LAYERED = with_wells(
    OIL_WATER.adding(grid="MULTZ\n 72*0.002 /\n"),
    replace(INJECTOR, rate=150.0, factors=(6.0, 2.0, 0.0), bhp=900.0),
    replace(PRODUCER, factors=(0.0, 1.0, 8.0)),
    replace(SECOND, i=3, j=2, rate=20.0),
)
CROSSFLOW = _LAYERED
CROSSFLOW_BARRED = _LAYERED.with_well("Q", crossflow="NO")
CROSSFLOW_INJECTOR = _LAYERED.with_well("Q", mode="RATE", injects="WATER", bhp=900.0)
STOPPED = _LAYERED.with_well("Q", status="STOP")

# The same numbers mean other things in these units, so the rock, fluids and wells are scaled to suit.
FIELD_UNITS = Model(
    wells=(
        replace(INJECTOR, rate=25.0, bhp=9000.0),
        replace(PRODUCER, bhp=1700.0, factors=(0.02, 0.01, 0.03)),
        replace(SECOND, rate=10.0),
    ),
    runspec=BLACK_OIL.runspec.replace("METRIC", "FIELD"),
    props="PVTW\n 3000 1.02 3e-6 0.5 0 /\nPVDG\n 500 6 0.013\n 2500 1.2 0.02\n 6000 0.6 0.03 /\n"
    "PVTO\n 0.1 500 1.08 2.4 /\n 0.5 2700 1.27 1.2 /\n 0.9 5000 1.42 0.9\n 7000 1.39 1.1 /\n/\n"
    f"{SWOF}{SGOF}GRAVITY\n 35 1.03 0.8 /\nROCK\n 3000 4e-6 /\n",
    solution="EQUIL\n 2000 2700 2200 0 1000 0 1 /\nRSVD\n 1000 0.49\n 2500 0.49 /\n",
    dip=10.0,
)
LAB_UNITS = Model(
    wells=tuple(
        replace(w, rate=w.rate and 400 * w.rate, factors=(2400.0, 1600.0, 3200.0)) for w in OIL_WATER.wells
    ),
    runspec=OIL_WATER.runspec.replace("METRIC", "LAB"),
    grid="MULTPV\n 72*4e4 /\n",
    props=WATER + DEAD_OIL + SWOF + ROCK + "DENSITY\n 0.82 1.03 0.001 /\n",
    solution="EQUIL\n 2000 200 9000 0 1000 0 /\n",
    steps=tuple(100 * step for step in OIL_WATER.steps),
    dip=100.0,
)

AQUIFERS = {"Fetkovich": FETKOVICH, "Carter-Tracy": CARTER_TRACY, "AQUTAB": INFLUENCE_TABLE}
CLOSED = {
    "oil and water": OIL_WATER,
    "storage": DEPLETION,
    "rock compressibility": SOFT_ROCK,
    "PVCDO": CONSTANT_OIL,
    "gravity": GRAVITY,
    "capillary pressure": CAPILLARY,
    "regions": REGIONS,
    "NNC": NNC,
    "pinch-out": PINCHED,
    "dead oil and gas": DEAD_OIL_AND_GAS,
    "gas appearing": BLACK_OIL,
    "gas vanishing": REPRESSURED,
    "DRSDT 0": NO_REDISSOLVING,
    "DRSDT FREE": SLOW_REDISSOLVING,
    "default kro": DEFAULT_KRO,
    "STONE1": STONE1,
    "STONE1EX": STONE1_EXPONENT,
    "STONE2": STONE2,
    "SWFN SGFN SOF3": SECOND_FAMILY,
    "SLGOF": LIQUID_TABLE,
    "oil and gas": OIL_GAS,
    "gas and water": GAS_WATER,
    "SGWFN": GAS_WATER_ONE_TABLE,
    "WSF GSF": GAS_WATER_THIRD_FAMILY,
    "WRAT": WATER_RATE,
    "GRAT": GAS_RATE,
    "RESV": VOIDAGE,
    "injector on BHP": BHP_INJECTOR,
    "rate, BHP, then stopped": SWITCHING,
    "late well": LATE,
    "efficiency": EFFICIENCY,
    "wellbore head": DEEP_DATUM,
    "crossflow": CROSSFLOW,
    "crossflow barred": CROSSFLOW_BARRED,
    "crossflow in an injector": CROSSFLOW_INJECTOR,
    "stopped well": STOPPED,
    "FIELD": FIELD_UNITS,
    "LAB": LAB_UNITS,
}
