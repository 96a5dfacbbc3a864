"""One model for each way in which a field runs its wells, built so that it decides the answer."""

import itertools
from dataclasses import replace

from adjoint.models import BLACK_OIL, INJECTOR, OIL_WATER, PRODUCER, SECOND, SGOF, SWOF, Well
from adjoint.scenarios import DEAD_OIL_AND_GAS, DEFAULT_KRO, FIELD_UNITS, GAS_WATER, swapped, with_wells

_WET = replace(OIL_WATER, solution="PRESSURE\n 72*200 /\nSWAT\n 48*0.25 24*0.45 /\n")
_P = replace(PRODUCER, mode="GRUP", bhp=150.0, factors=(1.5, 1.0, 2.0))
_Q = replace(SECOND, mode="GRUP", rate=None, bhp=130.0, factors=(1.0, 2.0, 0.5))
_R = Well("R", 3, 3, "LRAT", 30.0, 100.0, factors=(1.0, 1.0, 1.0))
_I = replace(INJECTOR, rate=205.0)
_PLATFORM = with_wells(_WET, _I, _P, _Q, _R)
_LIQUID = "GCONPROD\n FIELD LRAT 3* 190 RATE /\n/\n"

GROUP_LIQUID = _PLATFORM.adding(schedule=_LIQUID + "WEFAC\n P 0.8 /\n/\n")
GROUP_OIL = _PLATFORM.with_well("I", mode="BHP", bhp=215.0).adding(
    schedule="GCONPROD\n G ORAT 70 3* RATE /\n/\n"
)
_GASSY = with_wells(DEFAULT_KRO, _I, replace(_P, bhp=100.0), replace(_Q, bhp=90.0))
GROUP_VOIDAGE = _GASSY.adding(schedule="GCONPROD\n G RESV 4* RATE 6* 220 /\n/\n")
GROUP_GAS = _GASSY.adding(
    schedule="GUIDERAT\n 0 GAS 1 1 0 0 2e3 1 /\nGCONPROD\n G GRAT 2* 15000 1* RATE /\n/\n"
)
FIXED_GUIDES = _PLATFORM.adding(schedule=_LIQUID + "WGRUPCON\n P YES 70 OIL /\n Q YES 100 LIQ /\n/\n")
_SUBGROUPS = with_wells(
    _WET,
    _I,
    replace(_P, group="A"),
    replace(_Q, group="B"),
    replace(_R, group="B"),
    replace(_P, name="S", i=4, j=2, group="A"),
).adding(
    schedule="GRUPTREE\n A TOP /\n B TOP /\n/\nGEFAC\n A 0.9 /\n/\nGCONPROD\n TOP LRAT 3* 190 RATE /\n/\n"
)
OPEN_SUBGROUPS = _SUBGROUPS
GUIDED_SUBGROUPS = _SUBGROUPS.adding(
    schedule="GCONPROD\n A FLD 4* RATE YES 100 OIL /\n B FLD 4* RATE YES 90 LIQ /\n/\n"
)
LIMITED_SUBGROUP = _SUBGROUPS.adding(schedule="GCONPROD\n A ORAT 50 3* RATE /\n/\n")
FORMULA = _SUBGROUPS.adding(
    schedule="GUIDERAT\n 0 OIL 1 0.5 1 1 0 0 YES 0.5 /\n"
    "GCONPROD\n A FLD 4* RATE YES 1* FORM /\n B FLD 4* RATE YES 1* FORM /\n/\n"
)
DELAYED_FORMULA = _PLATFORM.adding(schedule=_LIQUID + "GUIDERAT\n 70 LIQ 1.5 1 2 2 /\n")

_INJECTORS = with_wells(
    _WET,
    replace(INJECTOR, mode="GRUP", rate=None, bhp=260.0, factors=(1.0, 1.0, 2.0), group="W"),
    Well("J", 2, 4, "GRUP", None, 280.0, injects="WATER", factors=(2.0, 1.0, 0.5), group="W"),
    Well("K", 3, 1, "RATE", 10.0, 400.0, injects="WATER", group="W"),
    replace(PRODUCER, factors=(1.5, 1.0, 2.0)),
    SECOND,
)
GROUP_INJECTION = _INJECTORS.adding(schedule="GCONINJE\n W WATER RATE 90 /\n/\n")
GUIDED_INJECTION = (
    _INJECTORS.with_well("J", group="V")
    .with_well("K", mode="GRUP", rate=None)
    .adding(
        schedule="GCONINJE\n FIELD WATER RATE 90 /\n W WATER FLD 5* 2 RATE /\n V WATER FLD 5* 1 RATE /\n/\n"
        "WGRUPCON\n I YES 3 RAT /\n K YES 1 RAT /\n/\n"
    )
)
# Flow follows production with injection for only so many Newton iterations.
_EVERY_ITERATION = "NUPCOL\n 40 /\n"
REPLACEMENT = _INJECTORS.with_well("P", bhp=170.0).adding(
    schedule=_EVERY_ITERATION + "GCONINJE\n W WATER VREP 3* 0.97 4* G /\n/\n"
)
_WATER_AND_GAS = with_wells(
    DEFAULT_KRO,
    replace(_INJECTORS.wells[0], bhp=400.0),
    Well("J", 2, 4, "GRUP", None, 400.0, injects="GAS", factors=(0.3, 0.2, 0.1), group="W"),
    replace(PRODUCER, bhp=140.0, factors=(0.6, 0.4, 0.8)),
    replace(SECOND, rate=30.0),
)
REINJECTION = _WATER_AND_GAS.adding(
    schedule=_EVERY_ITERATION + "GCONINJE\n W GAS REIN 2* 0.6 5* G /\n FIELD WATER VREP 3* 0.95 /\n/\n"
)
TOP_UP = _WATER_AND_GAS.with_well("J", mode="RATE", rate=8000.0).adding(
    schedule="GCONINJE\n W WATER RESV 1* 160 /\n/\n"
)


def _lift_table(datum):
    """A BHP that rises with rate, water cut and THP, and falls with GOR."""
    axes = (10, 80, 200, 500), (10, 40), (0, 0.4, 1), (0, 100, 600)
    rows = ""
    for indices in itertools.product(*(range(len(axis)) for axis in axes[1:])):
        thp, cut, ratio = (axis[n] for axis, n in zip(axes[1:], indices, strict=True))
        bhp = (thp + 110 + 45 * cut - 1.3 * ratio**0.5 + 0.08 * rate + 3e-4 * rate**2 for rate in axes[0])
        rows += f" {' '.join(str(n + 1) for n in indices)} 1 {' '.join(f'{p:.6g}' for p in bhp)} /\n"
    head = "".join(f" {' '.join(map(str, axis))} /\n" for axis in (*axes, (0,)))
    return f"VFPPROD\n 1 {datum} LIQ WCT GOR THP 1* 1* BHP /\n{head}{rows}"


_VFP_ROOM = "VFPPDIMS\n 5 5 5 5 5 1 /\nVFPIDIMS\n 5 5 1 /\n"
_INJECTION_TABLE = (
    "VFPINJ\n 1 1990 WAT THP 1* BHP /\n 10 100 600 /\n 10 90 /\n 1 210 200 120 /\n 2 290 280 200 /\n"
)
TUBING = with_wells(
    replace(BLACK_OIL, solution="PRESSURE\n 72*200 /\nSWAT\n 72*0.35 /\nSGAS\n 72*0 /\nRS\n 72*85 /\n"),
    replace(INJECTOR, mode="THP", rate=None, thp=25.0),
    replace(PRODUCER, mode="THP", bhp=50.0, thp=25.0, factors=(1.5, 1.0, 2.0)),
    replace(SECOND, rate=40.0),
).adding(runspec=_VFP_ROOM, tables=_lift_table(1800.0) + _INJECTION_TABLE)
GROUP_TUBING = GROUP_LIQUID.with_well("P", bhp=50.0, thp=15.0).adding(
    runspec=_VFP_ROOM, tables=_lift_table(2005.0)
)


def _segments(name, diameter, valve=""):
    """A stem from far above the reservoir, and then one segment in each layer."""
    i, j, top = {"P": (6, 4, 2016.5), "I": (1, 1, 2001.5)}[name]
    depths = [top - 60.0, *(top + 4.0 + 8.0 * k for k in range(3))]
    rows = "".join(
        f" {n} {n} 1 {n - 1} {300 * (n - 1)} {depth} {diameter} 1e-4 /\n" for n, depth in enumerate(depths, 2)
    )
    cells = "".join(f" {i} {j} {k} 1 {300 * k + 290} {300 * k + 310} /\n" for k in (1, 2, 3))
    return f"WELSEGS\n {name} 1900 0 1e-5 ABS HF- /\n{rows}/\nCOMPSEGS\n {name} /\n{cells}/\n{valve}"


_SEGMENT_ROOM = "WSEGDIMS\n 2 6 2 /\n"
_SEGMENTED = BLACK_OIL.with_well("P", datum=1900.0, bhp=150.0).adding(runspec=_SEGMENT_ROOM)
FRICTION = _SEGMENTED.with_well("I", datum=1900.0, mode="BHP", bhp=215.0).adding(
    schedule=_segments("P", 0.04) + _segments("I", 0.04)
)
VALVE = _SEGMENTED.adding(schedule=_segments("P", 0.15, "WSEGVALV\n P 2 0.7 6e-5 /\n/\n"))
GROUP_SEGMENTS = GROUP_LIQUID.with_well("P", datum=1900.0, bhp=140.0).adding(
    runspec=_SEGMENT_ROOM, schedule=_segments("P", 0.045)
)

_GAS_WELL = GAS_WATER.with_well("P", factors=(0.2, 0.1, 0.3))
WELL_D_FACTOR = _GAS_WELL.with_well("P", d_factor=4e-4)
CONNECTION_D_FACTOR = FIELD_UNITS.with_well("P", d_factor=-20.0)
INJECTOR_D_FACTOR = DEAD_OIL_AND_GAS.with_well("I", mode="BHP", bhp=205.0).adding(
    schedule="WDFAC\n I 3e-4 /\n/\n"
)
CORRELATED_D_FACTOR = _GAS_WELL.adding(schedule="WDFACCOR\n P 2e-6 -1.045 0 /\n/\n")

_TIGHT = OIL_WATER.with_well("P", factors=(1.5, 1.0, 2.0), bhp=170.0).with_well("I", mode="BHP", bhp=215.0)
MULTIPLIED = replace(
    _TIGHT,
    later=(
        (0, "WPIMULT\n P 0.5 /\n/\nCOMPLUMP\n P 2* 1 2 1 /\n P 2* 3 3 2 /\n/\nWLIST\n '*IN' NEW I /\n/\n"),
        (4, "WPIMULT\n P 3 3* 1 1 /\n '*IN' 0.3 /\n/\n"),
        (7, "WELOPEN\n P SHUT 3* 2 2 /\n/\nWELTARG\n Q ORAT 1e20 /\n/\n"),
    ),
)
PRODUCTIVITY = replace(_TIGHT, later=((3, "WELPI\n P 3 /\n/\n"), (6, "WELPI\n I 6 /\n/\n")))
_OTHER_TABLES = (
    SWOF
    + " 0.1 0 1 0\n 0.3 0.1 0.7 0\n 0.8 0.7 0 0\n 1 1 0 0 /\n"
    + SGOF
    + " 0 0 1 0\n 0.1 0 0.7 0\n 0.7 0.7 0 0\n 0.9 1 0 0 /\n"
)
CONNECTION_TABLES = (
    replace(
        swapped(DEFAULT_KRO, SWOF + SGOF, _OTHER_TABLES),
        runspec=DEFAULT_KRO.runspec.replace("TABDIMS\n", "TABDIMS\n 2 "),
    )
    .with_well("P", table=2, bhp=100.0)
    .with_well("I", rate=120.0)
)
SCALED_CONNECTION_TABLES = CONNECTION_TABLES.adding(runspec="ENDSCALE\n/\n", props="SWCR\n 72*0.25 /\n")

_WATERING = _TIGHT.with_well("Q", i=2, j=2)
ECONOMIC_LIMIT = _WATERING.adding(schedule="WECON\n Q 1* 1* 0.2 2* WELL /\n/\nWTEST\n Q 50 E /\n/\n")
WORKOVER = _WATERING.adding(schedule="WECON\n Q 1* 1* 0.2 2* CON /\n/\n")
ACTION = _TIGHT.adding(
    runspec="ACTDIMS\n 2 /\nUDQDIMS\n 10 10 0 2 /\n",
    schedule="UDQ\n DEFINE FUOIL FOPT * 2 /\n/\n"
    "ACTIONX\n A 1 /\n FUOIL > 18000 /\n/\nWELOPEN\n P SHUT 0 0 3 /\n/\nWPIMULT\n I 0.3 /\n/\nENDACTIO\n",
)
HISTORY = replace(
    DEFAULT_KRO.with_well("I", mode="BHP", rate=None).with_well("Q", mode="BHP", rate=None),
    later=((0, "WCONHIST\n Q OPEN RESV 40 10 5000 /\n/\nWCONINJH\n I WATER OPEN 120 /\n/\n"),),
)

WELLS_AND_GROUPS = {
    "group LRAT": GROUP_LIQUID,
    "group ORAT": GROUP_OIL,
    "group RESV": GROUP_VOIDAGE,
    "group GRAT": GROUP_GAS,
    "WGRUPCON": FIXED_GUIDES,
    "subgroups without guide rates": OPEN_SUBGROUPS,
    "subgroups with guide rates": GUIDED_SUBGROUPS,
    "subgroup with a limit": LIMITED_SUBGROUP,
    "GUIDERAT": FORMULA,
    "GUIDERAT with a delay": DELAYED_FORMULA,
    "group injection": GROUP_INJECTION,
    "injection with guide rates": GUIDED_INJECTION,
    "VREP": REPLACEMENT,
    "REIN and VREP": REINJECTION,
    "group injection RESV": TOP_UP,
    "THP": TUBING,
    "THP limit in a group": GROUP_TUBING,
    "segments with friction": FRICTION,
    "segment with a valve": VALVE,
    "segments in a group": GROUP_SEGMENTS,
    "D-factor of a well": WELL_D_FACTOR,
    "D-factor of a connection": CONNECTION_D_FACTOR,
    "WDFAC": INJECTOR_D_FACTOR,
    "WDFACCOR": CORRELATED_D_FACTOR,
    "WPIMULT": MULTIPLIED,
    "WELPI": PRODUCTIVITY,
    "table in COMPDAT": CONNECTION_TABLES,
    "scaled table in COMPDAT": SCALED_CONNECTION_TABLES,
    "WECON": ECONOMIC_LIMIT,
    "WECON workover": WORKOVER,
    "ACTIONX": ACTION,
    "history": HISTORY,
}
