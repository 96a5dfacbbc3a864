"""Numbers and controls in words."""

from collections.abc import Mapping, Sequence
from datetime import date

from ..units import Units

STREAM_NAMES = {
    "oil": "Oil",
    "gas": "Gas",
    "water_production": "Produced water",
    "water_injection": "Injected water",
    "gas_injection": "Injected gas",
    "operating": "Operating",
    "drilling": "Drilling",
}
"""The columns of the cash flow."""


def money_scale(largest: float) -> tuple[float, str]:
    """The unit that suits amounts up to `largest`, and its name: (1e6, "million")."""
    return next(
        ((size, name) for size, name in ((1e6, "million"), (1e3, "thousand")) if abs(largest) >= size),
        (1.0, ""),
    )


def amount(value: float, like: float | None = None, sign: str = "") -> str:
    """An amount of money as text, such as "12.5 million". `like` sets the scale, to match other amounts."""
    size, name = money_scale(value if like is None else like)
    return f"{value / size:{sign},.{1 if abs(value) >= 10 * size else 2}f} {name}".strip().replace("-", "−")


def compact(value: float) -> str:
    """A number for an axis: 250, 2.5k or 1.5M."""
    scales = ((1e9, 1e9, "G"), (1e6, 1e6, "M"), (1e3, 1e3, "k"), (0.0, 1.0, ""))
    size, letter = next((size, letter) for least, size, letter in scales if abs(value) >= least)
    return f"{value / size:,.7g}{letter}".replace("-", "−")


def rounded(value: float | str, digits: int = 4) -> str:
    """A number to so many significant digits, without an exponent where that can be helped: 12,350."""
    return f"{float(f'{value:.{digits}g}'):,.14g}"


def counted(count: int, thing: str) -> str:
    """A count with its noun: "1 warning" or "2 warnings"."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    """Names as "A, B and C"."""
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def rate_of_return(rate: float | None) -> str:
    """A yearly rate of return as text, capped at 1,000%. Higher rates only reflect very early revenue."""
    return "none" if rate is None else "over 1,000%" if rate > 10 else f"{rate:.0%}".replace("-", "−")


def date_text(when: date) -> str:
    """A date as 3 Sep 2022."""
    return f"{when.day} {when:%b %Y}"


def describe_control(control: Mapping[str, float | str] | None, units: Units | None = None) -> str:
    """A result's `control` in words, with units if they are given."""
    if not control:
        return "as in the deck"
    if control.get("rate") == 0:
        return "shut"
    volume = units and (units.gas if control.get("phase") == "gas" else units.liquid)
    rate_unit, pressure_unit = (f" {volume}/{units.time}", f" {units.pressure}") if units else ("", "")
    rate = (
        f"{control.get('phase', '')} rate {rounded(control['rate'])}{rate_unit}".strip()
        if "rate" in control
        else ""
    )
    bhp = (
        (f"BHP{' limit' if rate else ''} {rounded(control['bhp'])}{pressure_unit}")
        if "bhp" in control
        else ""
    )
    thp = f"THP limit {rounded(control['thp'])}{pressure_unit}" if "thp" in control else ""
    return ", ".join(filter(None, (rate, bhp, thp)))
