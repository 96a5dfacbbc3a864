"""One model for each piece of a field's rock and fluid physics, built so that the piece matters."""

from dataclasses import replace

import numpy as np
from adjoint.models import (
    BLACK_OIL,
    GAS,
    INJECTOR,
    OIL_WATER,
    PRODUCER,
    ROCK,
    SECOND,
    SGOF,
    SWOF,
    Model,
    Well,
    array,
)
from adjoint.scenarios import (
    DEFAULT_KRO,
    DEPLETION,
    GAS_WATER,
    REPRESSURED,
    SECOND_FAMILY,
    STONE1,
    swapped,
    with_wells,
)


def varied(name, low, high, seed=0):
    return array(name, np.random.default_rng([seed, *name.encode()]).uniform(low, high, 72))


WET_GAS = """PVTG
 40 2e-5 0.029 0.013
    0 0.0292 0.0128 /
 100 9e-5 0.011 0.016 /
 180 4e-4 0.0062 0.022
     1e-4 0.0061 0.02
     0 0.006 0.019 /
 400 1.2e-3 0.0036 0.04
     0 0.0032 0.028 /
/
"""
_VOLATILE = swapped(BLACK_OIL, GAS, WET_GAS).adding(runspec="VAPOIL\n")
GAS_CAP = replace(_VOLATILE, solution="EQUIL\n 2015 200 2200 0 2015 0 /\n").with_well("P", bhp=150.0)
# The gas starts above its dew point, oil drops out, and lean gas takes it up again.
CONDENSATE = with_wells(
    replace(
        _VOLATILE,
        solution="PRESSURE\n 72*200 /\nSWAT\n 72*0.2 /\nSGAS\n 72*0.8 /\nRS\n 72*0 /\nRV\n 72*4e-4 /\n",
    ),
    Well("I", 1, 1, "RATE", 90000.0, 450.0, injects="GAS", opens=5),
    replace(PRODUCER, bhp=110.0, phase="GAS", factors=(0.03, 0.02, 0.04)),
    replace(SECOND, mode="GRAT", rate=30000.0, phase="GAS"),
)
SLOW_VAPORIZING = CONDENSATE.adding(schedule="DRSDT\n 1e3 /\nDRVDT\n 1e-7 /\n")  # Flow needs both
PROPENSITY = replace(
    GAS_CAP, wells=(replace(CONDENSATE.wells[0], opens=0, rate=3e4), *GAS_CAP.wells[1:])
).adding(solution="VAPPARS\n 2 0.3 /\n")
WET_VOIDAGE = (
    GAS_CAP.with_well("Q", mode="RESV", rate=150.0).with_well("I", mode="RESV").with_well("P", bhp=180.0)
)

_CRITICAL = "SWOF\n 0.15 0 0.9 3\n 0.2 0 0.75 2\n 0.5 0.18 0.2 1\n 0.8 0.55 0 0.3\n 1 1 0 0 /\n"
_CRITICAL_GAS = "SGOF\n 0 0 0.9 0\n 0.04 0 0.7 0.1\n 0.3 0.2 0.15 0.5\n 0.65 0.7 0 1\n 0.85 1 0 2 /\n"
_THREE_PHASE = swapped(DEFAULT_KRO, SWOF + SGOF, _CRITICAL + _CRITICAL_GAS)
_END_POINTS = (
    varied("SWL", 0.05, 0.12)
    + varied("SWCR", 0.13, 0.3)
    + varied("SOWCR", 0.1, 0.3)
    + varied("SGCR", 0.01, 0.08)
    + varied("SOGCR", 0.1, 0.3)
    + "SGU\n 72*0.86 /\nSWU\n 72*0.95 /\n"
)
TWO_POINT = _THREE_PHASE.adding(runspec="ENDSCALE\n/\n", props=_END_POINTS)
THREE_POINT = TWO_POINT.adding(props="SCALECRS\n YES /\n")
_HEIGHTS = varied("KRW", 0.7, 0.9) + varied("KRG", 0.75, 0.9) + "EQUALS\n KRO 0.7 /\n PCW 6 /\n PCG 4 /\n/\n"
VERTICAL = TWO_POINT.adding(props=_HEIGHTS)
VERTICAL_THREE_POINT = THREE_POINT.adding(
    props=_HEIGHTS
    + varied("KRWR", 0.2, 0.4)
    + varied("KRGR", 0.3, 0.5)
    + "KRORW\n 72*0.4 /\nKRORG\n 72*0.35 /\n"
)
SCALED_STONE = STONE1.adding(runspec="ENDSCALE\n/\n", props=_END_POINTS + "FILLEPS\n")
SCALED_SECOND_FAMILY = SECOND_FAMILY.adding(runspec="ENDSCALE\n/\n", props=_END_POINTS + "SCALECRS\n YES /\n")
SCALED_GAS_WATER = GAS_WATER.adding(
    runspec="ENDSCALE\n/\n",
    props=varied("SWL", 0.05, 0.1) + varied("SWCR", 0.1, 0.25) + varied("SGCR", 0.1, 0.3),
)
INITIAL_WATER = replace(
    swapped(OIL_WATER, SWOF, _CRITICAL), solution="EQUIL\n 2000 200 2300 0 1000 0 /\n"
).adding(runspec="ENDSCALE\n/\n", props=varied("SWATINIT", 0.2, 0.45))

WEIGHTLESS = swapped(OIL_WATER, " 0.3 0.04", " 0.2 0.004 0.8 0\n 0.3 0.04").adding(
    runspec="NOGRAV\nTRACERS\n 0 1 /\n",
    props="TOLCRIT\n 0.005 /\nTRACER\n T WAT /\n/\n",
    solution="TBLKFT\n 72*0 /\n",
    schedule="WTRACER\n I T 1 /\n/\n",
)

_TWO_REGIONS = Model(
    regions="EQUALS\n EQLNUM 1 /\n EQLNUM 2 4 6 1 4 1 3 /\n/\n",
    solution="EQUIL\n 2000 200 2200 0 1000 0 /\n 2000 200 2200 0 1000 0 /\n",
    equilibrium_regions=2,
).with_well("I", rate=120.0)
THRESHOLD = _TWO_REGIONS.adding(runspec="EQLOPTS\n THPRES /\n", solution="THPRES\n 1 2 12 /\n/\n")

_ROCK_TABLE = "ROCKTAB\n 50 0.9 0.2\n 160 0.97 0.6\n 210 1 1\n 700 1.03 1.3 /\n"
ROCK_TABLE = swapped(DEPLETION, ROCK, _ROCK_TABLE).adding(
    runspec="ROCKCOMP\n REVERS 1 /\n", grid="MULTX\n 72*0.05 /\n"
)
LASTING_COMPACTION = with_wells(
    swapped(OIL_WATER, ROCK, _ROCK_TABLE).adding(runspec="ROCKCOMP\n IRREVERS 1 /\n"),
    replace(INJECTOR, rate=70.0, opens=4),
    replace(PRODUCER, bhp=100.0, factors=(0.3, 0.3, 0.3)),
    replace(SECOND, rate=20.0),
)
OVERBURDEN = ROCK_TABLE.adding(props="OVERBURD\n 1900 -20\n 2100 60 /\n")
STORED_PRESSURE = swapped(
    ROCK_TABLE, _ROCK_TABLE, "ROCKOPTS\n 1* STORE /\nROCKTAB\n -150 0.9 0.2\n 10 1 1 /\n"
)

MULTIPLIERS = replace(
    OIL_WATER.adding(
        grid="FAULTS\n F 3 3 1 3 1 3 X /\n/\nMULTFLT\n F 0.5 /\n/\n", runspec="GRIDOPTS\n YES /\n"
    ),
    later=(
        (2, "MULTFLT\n F 0.1 /\n/\n"),
        (4, "BOX\n 4 6 1 4 1 2 /\nMULTY\n 24*0.2 /\nENDBOX\n" + varied("MULTZ", 0.01, 0.3)),
        (6, "MULTFLT\n F 4 /\n/\n" + varied("MULTX-", 0.2, 1.0)),
    ),
)
NUMERICAL_AQUIFER = with_wells(
    OIL_WATER, replace(PRODUCER, bhp=150.0, factors=(1.0, 1.0, 1.0)), SECOND
).adding(
    runspec="AQUDIMS\n 2 2 /\n",
    grid="AQUNUM\n 1 1 1 3 2e4 1500 0.25 200 2040 /\n 1 1 2 3 8e4 4000 0.25 200 2060 /\n/\n"
    "AQUCON\n 1 1 1 3 4 1 3 I- /\n/\n",
)

_IMBIBITION = " 0.15 0 0.9 0\n 0.3 0.07 0.35 0\n 0.65 0.45 0 0\n 1 1 0 0 /\n"
_GAS_IMBIBITION = " 0 0 0.9 0\n 0.25 0 0.3 0\n 0.65 0.55 0 0\n 0.85 1 0 0 /\n"
# Gas comes out, and then water drives back both it and the oil.
_REVERSING = replace(
    swapped(REPRESSURED, SWOF + SGOF, SWOF + _IMBIBITION + SGOF + _GAS_IMBIBITION),
    runspec="OIL\nWATER\nGAS\nDISGAS\nMETRIC\nTABDIMS\n 2 /\nSATOPTS\n HYSTER /\n",
    regions="SATNUM\n 72*1 /\nIMBNUM\n 72*2 /\n",
    solution="PRESSURE\n 72*180 /\nSWAT\n 72*0.25 /\nSGAS\n 72*0.12 /\nRS\n 72*85.625 /\n",
).with_well("I", rate=260.0)
CARLSON = _REVERSING.adding(props="EHYSTR\n 0.1 0 2* KR /\n")
KILLOUGH = _REVERSING.adding(props="EHYSTR\n 0.1 3 2* KR /\n")
_SCALED_REVERSING = _REVERSING.adding(
    runspec="ENDSCALE\n/\n",
    props=varied("SWL", 0.1, 0.15)
    + varied("ISGCR", 0.15, 0.25)
    + varied("ISOWCR", 0.3, 0.4)
    + varied("ISWCR", 0.15, 0.2)
    + "COPY\n SWL ISWL /\n/\nSGU\n 72*0.8 /\nISGU\n 72*0.8 /\n",
)
SCALED_CARLSON = _SCALED_REVERSING.with_well("I", rate=255.0).adding(props="EHYSTR\n 0.1 1 2* KR /\n")
SCALED_KILLOUGH = _SCALED_REVERSING.adding(props="EHYSTR\n 0.1 2 2* KR /\n")

_CAPILLARY_TABLES = (
    _CRITICAL
    + " 0.15 0 0.9 3\n 0.3 0.07 0.35 0.8\n 0.65 0.45 0 0\n 1 1 0 0 /\n"
    # Flow's gas pressure jumps when it moves a turning point, and its balance with it, so these are small.
    + "SGOF\n 0 0 0.9 0\n 0.04 0 0.7 0.01\n 0.3 0.2 0.15 0.05\n 0.65 0.7 0 0.1\n 0.85 1 0 0.2 /\n"
    + " 0 0 0.9 0\n 0.25 0 0.3 0.01\n 0.65 0.55 0 0.06\n 0.85 1 0 0.2 /\n"
)
# The top layer starts below its critical water saturation, which puts it on another scanning curve.
CAPILLARY_HYSTERESIS = replace(
    swapped(_REVERSING, SWOF + _IMBIBITION + SGOF + _GAS_IMBIBITION, _CAPILLARY_TABLES),
    solution=_REVERSING.solution.replace("72*0.25", "24*0.17 48*0.25"),
).adding(props="EHYSTR\n 0.1 2 /\n")

ROCK_AND_FLUIDS = {
    "gas cap with vaporized oil": GAS_CAP,
    "condensate": CONDENSATE,
    "DRVDT": SLOW_VAPORIZING,
    "VAPPARS": PROPENSITY,
    "RESV with vaporized oil": WET_VOIDAGE,
    "two-point scaling": TWO_POINT,
    "three-point scaling": THREE_POINT,
    "vertical scaling": VERTICAL,
    "vertical three-point scaling": VERTICAL_THREE_POINT,
    "scaled STONE1": SCALED_STONE,
    "scaled SOF3": SCALED_SECOND_FAMILY,
    "scaled gas and water": SCALED_GAS_WATER,
    "SWATINIT": INITIAL_WATER,
    "NOGRAV, TOLCRIT and a tracer": WEIGHTLESS,
    "THPRES": THRESHOLD,
    "ROCKTAB": ROCK_TABLE,
    "ROCKTAB IRREVERS": LASTING_COMPACTION,
    "OVERBURD": OVERBURDEN,
    "ROCKOPTS STORE": STORED_PRESSURE,
    "multipliers in SCHEDULE": MULTIPLIERS,
    "numerical aquifer": NUMERICAL_AQUIFER,
    "Carlson": CARLSON,
    "Killough": KILLOUGH,
    "hysteresis in capillary pressure": CAPILLARY_HYSTERESIS,
    "scaled Carlson": SCALED_CARLSON,
    "scaled Killough": SCALED_KILLOUGH,
}
