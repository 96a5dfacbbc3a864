"""What a deck must keep to for the adjoint's gradient to be trusted without a check."""

from collections.abc import Iterable

_LEFT_OUT = {
    "other fluids": """
        VAPOIL VAPWAT DISGASW VAPPARS RSCONST RSCONSTT DRSDTR DRSDTCON DRVDT DRVDTR POLYMER POLYMW SOLVENT
        MISCIBLE FOAM BRINE PRECSALT SURFACT API THERMAL TEMP CO2STORE CO2SOL H2STORE H2SOL MICP BIOFILM
        COMPS DIFFUSE DISPERC PVTWSALT
    """,
    "saturation functions that vary by cell, direction or history": """
        ENDSCALE SWATINIT JFUNC JFUNCR EHYSTR IMBNUM KRNUMX KRNUMY KRNUMZ SWOFLET SGOFLET
    """,
    "rock and grid": """
        ROCKCOMP ROCKTAB ROCK2D ROCKWNOD OVERBURD THPRES THPRESFT DUALPORO DUALPERM CARFIN AQUNUM AQUCON
        BCCON BCPROP BC MECH
    """,
    "group control": "GCONPROD GCONINJE GCONSALE GCONSUMP GPMAINT GECON BRANPROP NODEPROP GRUPNET LIFTOPT",
    "tubing and segments": "VFPPROD VFPINJ WELSEGS COMPSEGS",
    "connections that change with the state": "WDFAC WDFACCOR WINJMULT WINJDAM WELPI WPIMULT CSKIN",
    "events that the state triggers": "ACTIONX PYACTION UDQ WECON CECON WECONINJ WTEST WCYCLE",
}
_KEYWORDS = frozenset(" ".join(_LEFT_OUT.values()).split())


def longest_step(horizon: float) -> float:
    """The longest report step that gives a good gradient over `horizon`, the days that NPV counts.

    The sweep sees the state only at report steps, so what matters is how many the forecast has.
    """
    return horizon / 30.0


def unsupported(keywords: Iterable[str]) -> list[str]:
    """Those of a deck's keywords that bring physics or controls which the adjoint leaves out, in order."""
    return [name for name in dict.fromkeys(keywords) if name in _KEYWORDS]
