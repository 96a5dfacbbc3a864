"""Numbers and controls in words."""

from collections.abc import Mapping

from ..units import Units


def money_scale(largest: float) -> tuple[float, str]:
    """The unit that suits amounts up to `largest`, and its name: (1e6, "million")."""
    return next(
        ((size, name) for size, name in ((1e6, "million"), (1e3, "thousand")) if abs(largest) >= size),
        (1.0, ""),
    )


def amount(value: float, like: float | None = None, sign: str = "") -> str:
    """`like` sets the scale, so that figures which are compared read alike."""
    size, name = money_scale(value if like is None else like)
    return f"{value / size:{sign},.{1 if abs(value) >= 10 * size else 2}f} {name}".strip().replace("-", "−")


def describe_control(control: Mapping[str, float | str] | None, units: Units | None = None) -> str:
    """A result's `control` in words, with units if they are given."""
    if not control:
        return "as in the deck"
    if control.get("rate") == 0:
        return "shut"
    volume = units and (units.gas if control.get("phase") == "gas" else units.liquid)
    rate_unit, pressure_unit = (f" {volume}/{units.time}", f" {units.pressure}") if units else ("", "")
    rate = (
        f"{control.get('phase', '')} rate {_rounded(control['rate'])}{rate_unit}".strip()
        if "rate" in control
        else ""
    )
    bhp = (
        (f"BHP{' limit' if rate else ''} {_rounded(control['bhp'])}{pressure_unit}")
        if "bhp" in control
        else ""
    )
    thp = f"THP limit {_rounded(control['thp'])}{pressure_unit}" if "thp" in control else ""
    return ", ".join(filter(None, (rate, bhp, thp)))


def _rounded(value: float | str) -> str:
    return f"{float(f'{value:.4g}'):,.10g}"
