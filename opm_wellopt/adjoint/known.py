"""The keywords and items that the adjoint is known to cover, or that cannot affect its derivatives.

A keyword belongs here only once a test shows that it does.
"""


def _names(*texts: str) -> frozenset[str]:
    return frozenset(" ".join(texts).split())


# These size Flow's arrays, or choose its output, its time steps or its solver.
_BOOKKEEPING = """
    RUNSPEC GRID EDIT PROPS REGIONS SOLUTION SUMMARY SCHEDULE TITLE START DIMENS DATES TSTEP SKIPREST
    ACTDIMS AQUDIMS EQLDIMS FAULTDIM GRIDOPTS NUMRES REGDIMS SMRYDIMS TABDIMS UDADIMS UDQDIMS UDQPARAM
    VFPIDIMS VFPPDIMS WELLDIMS WSEGDIMS
    ECHO NOECHO MESSAGES MSGFILE NOWARN WARN EXTRAPMS FILLEPS INIT GRIDFILE NOGGF NOINSPEC NORSSPEC SAVE
    UNIFIN UNIFOUT MULTIN MULTOUT FMTIN FMTOUT OUTSOL SUMTHIN WRFT WRFTPLT WPAVE WWPAVE
    CPR NSTACK NUPCOL NEXTSTEP TUNING TUNINGDP WSEGITER
"""
# Nothing flows differently for these: tracers, and temperatures outside a thermal run.
_PASSIVE = "TRACERS TRACER WTRACER RTEMP RTEMPA RTEMPVD TEMPI TEMPVD WTEMP"
HARMLESS_PREFIXES = ("RPT", "FIP", "TVDP", "TBLK")

# Flow works these into the pore volumes, transmissibilities and first state that it writes.
_GRID = """
    SPECGRID COORD COORDSYS ZCORN DX DY DZ DXV DYV DZV TOPS DEPTHZ DEPTH ACTNUM GDORIENT GRIDUNIT MAPAXES
    MAPUNITS NEWTRAN OLDTRAN PORO NTG PERMX PERMY PERMZ PORV MULTPV MULTREGP MINPV MINPVV MINPORV PINCH
    TRANX TRANY TRANZ NNC EDITNNC EDITNNCR FAULTS MULTREGT MULTNUM FLUXNUM OPERNUM
    EQUIL RSVD RVVD PBVD PDVD PRESSURE SWAT SGAS RS RV RESTART
"""
_PHYSICS = """
    METRIC FIELD LAB BLACKOIL OIL WATER GAS DISGAS VAPOIL NOGRAV
    PVTW PVCDO PVDO PVTO PVDG PVTG DENSITY GRAVITY VAPPARS PVTNUM SATNUM EQLNUM
    SWOF SGOF SLGOF SWFN SGFN SOF2 SOF3 SGWFN WSF GSF STONE1 STONE1EX STONE2 TOLCRIT
    ENDSCALE SCALECRS SWATINIT SWL SWCR SWU SGL SGCR SGU SOWCR SOGCR KRW KRWR KRG KRGR KRO KRORW KRORG PCW PCG
    SATOPTS EHYSTR IMBNUM ISWL ISWCR ISWU ISGL ISGCR ISGU ISOWCR ISOGCR
    ROCK ROCKOPTS ROCKCOMP ROCKTAB ROCKNUM OVERBURD EQLOPTS THPRES
    AQUCT AQUTAB AQUFETP AQUANCON AQUNUM AQUCON
"""
_MULTIPLIERS = "BOX ENDBOX MULTFLT MULTX MULTY MULTZ MULTX- MULTY- MULTZ-"
_WELLS = """
    WELSPECS COMPDAT COMPORD COMPLUMP WELTRAJ COMPTRAJ WLIST WPIMULT WELSEGS COMPSEGS WSEGVALV
    WCONPROD WCONINJE WCONHIST WCONINJH WELTARG WELOPEN WEFAC GEFAC GRUPTREE GCONPROD GCONINJE WGRUPCON
    WECON WTEST ACTIONX ENDACTIO UDQ
"""

OPERATIONS = {
    **dict.fromkeys(("EQUALS", "ADD", "MULTIPLY", "MINVALUE", "MAXVALUE", "OPERATE", "OPERATER"), 1),
    **dict.fromkeys(("EQUALREG", "ADDREG", "MULTIREG"), 1),
    **dict.fromkeys(("COPY", "COPYREG"), 2),
}
"""The keywords that change a grid array, and the item that names it."""

BEFORE_SCHEDULE = _names(_BOOKKEEPING, _PASSIVE, _GRID, _PHYSICS, _MULTIPLIERS, *OPERATIONS)
IN_ACTIONS = _names(_BOOKKEEPING, _PASSIVE, _WELLS)
"""The keywords covered inside an ACTIONX. The restart file shows their effect, whenever they acted."""
IN_SCHEDULE = IN_ACTIONS | _names(_MULTIPLIERS, "DRSDT DRVDT VFPPROD VFPINJ GUIDERAT WELPI WDFAC WDFACCOR")
"""The keywords covered in SCHEDULE. The adjoint takes the added ones from the deck, which gives their date
only outside an ACTIONX."""

_INJECTED = ("WATER", "WAT", "GAS")
_ZERO = ("", "0")
ITEMS: dict[str, dict[int, tuple[str, ...]]] = {
    "ENDSCALE": {1: ("", "NODIR"), 2: ("", "REVERS")},
    "SATOPTS": dict.fromkeys(range(1, 5), ("", "HYSTER")),
    "EHYSTR": {2: (*_ZERO, "1", "2", "3"), 14: _ZERO},
    "EQLOPTS": dict.fromkeys(range(1, 5), ("", "THPRES", "QUIESC", "MOBILE")),
    "ROCKOPTS": {1: ("", "PRESSURE")},
    "ROCKCOMP": {1: ("", "REVERS", "IRREVERS"), 3: ("", "NO")},
    "WCONINJE": {2: _INJECTED, 10: _ZERO},
    "WCONINJH": {2: _INJECTED, 8: _ZERO},
    "GCONPROD": {10: ("", "OIL", "WAT", "GAS", "LIQ", "FORM")},
    "GCONINJE": {2: _INJECTED, 3: ("", "NONE", "FLD", "RATE", "RESV", "REIN", "VREP"), 10: ("", "RATE")},
    "WGRUPCON": {4: ("", "OIL", "WAT", "GAS", "LIQ", "RAT")},
    "GUIDERAT": {2: ("", "NONE", "OIL", "LIQ", "GAS"), 9: ("", "YES")},
}
"""Of the items that choose another model, the values that are covered. An empty one is the default."""

ITEMS_IN_ACTIONS: dict[str, dict[int, tuple[str, ...]]] = {
    "COMPDAT": {12: _ZERO},
    "GCONINJE": {11: ("",), 12: ("",)},
}
"""Further limits inside an ACTIONX, on items that the adjoint reads from the deck."""
