"""The wells, groups and lists in a restart file, as the keywords that would define them.

opm's Python binding cannot start a Schedule from a restart file. The positions below are those of
opm-common's `VectorItems` headers.
"""

from collections.abc import Iterator

import numpy as np

from ..keywords import Keyword, Record, Value
from ..timeline.events import well_keyword

# INTEHEAD
_WELL_COUNT, _MOST_CONNECTIONS, _MOST_CHILDREN, _MOST_GROUPS, _MOST_WELLS = 16, 17, 19, 20, 163
_WIDTHS = {"IWEL": 24, "SWEL": 25, "ZWEL": 27, "ICON": 32, "SCON": 33, "IGRP": 36, "SGRP": 37, "ZGRP": 39}
# IWEL
_CONNECTION_COUNT, _GROUP, _TYPE, _STATUS, _VFP_TABLE, _HISTORY_MODE = 4, 5, 6, 10, 11, 49
_INJECTED_PHASE = {2: "OIL", 3: "WATER", 4: "GAS"}
_SHUT = -1000
_HISTORY_MODES = {1: "ORAT", 2: "WRAT", 3: "GRAT", 4: "LRAT", 5: "RESV", 7: "BHP"}
_WORKOVER, _WORKOVERS = 14, {1: "CON", 2: "+CON", 3: "WELL", 6: "PLUG"}
# SWEL: oil, water, gas, liquid and reservoir rate and THP come first
_BHP, _DATUM, _LIFT = 6, 9, 10
_ECONOMIC_LIMITS, _UPTIME, _OBSERVED_BHP = (12, 13, 14, 15, 18), 24, 55
_NOT_SET = 1e19
# ICON, SCON and IGRP
_IS_OPEN, _DIRECTION, _PARENT = 5, 13, 28
# SGRP
_FUEL, _IMPORT, _EFFICIENCY = 25, 36, 92


def restart_keywords(arrays: dict[str, np.ndarray], place: str) -> tuple[Keyword, ...]:
    """GRUPTREE, WELSPECS, COMPDAT, controls and limits, WLIST and GCONSUMP for one report step's arrays."""
    if "ZWEL" not in arrays or "ICON" not in arrays or not arrays["INTEHEAD"][_WELL_COUNT]:
        return ()
    header = arrays["INTEHEAD"]
    rows = {name: arrays[name].reshape(-1, header[width]) for name, width in _WIDTHS.items()}
    wells = _names(rows["ZWEL"][: header[_WELL_COUNT], 0])
    groups = _names(rows["ZGRP"][:, 0])
    groups[header[_MOST_GROUPS] - 1] = "FIELD"
    parents = rows["IGRP"][:, header[_MOST_CHILDREN] + _PARENT].tolist()
    tree = [Record.of(name, groups[n - 1]) for name, n in zip(groups, parents, strict=True) if name and n > 0]
    keywords = [Keyword.of("GRUPTREE", tree)] if tree else []
    for n, name in enumerate(wells):
        integers, values = rows["IWEL"][n].tolist(), rows["SWEL"][n].tolist()
        first = n * header[_MOST_CONNECTIONS]
        own = slice(first, first + integers[_CONNECTION_COUNT])
        phase = _INJECTED_PHASE.get(integers[_TYPE], "OIL")
        datum = values[_DATUM] if abs(values[_DATUM]) < _NOT_SET else None
        welspecs = Record.of(name, groups[integers[_GROUP] - 1], *integers[:2], datum, phase)
        keywords.append(well_keyword("WELSPECS", [welspecs]))
        keywords.append(well_keyword("COMPDAT", _compdat(name, rows["ICON"][own], rows["SCON"][own])))
        keywords.append(_control(name, integers, values))
        keywords += _operation(name, integers, values)
    keywords += _lists(arrays, wells) + _gas_consumption(groups, rows["SGRP"])
    return tuple(Keyword(k.name, k.body, place, k.about_wells) for k in keywords)


def _names(words: np.ndarray) -> list[str]:
    return [word.decode(errors="replace").strip() for word in words.tolist()]


def _compdat(name: str, icon: np.ndarray, scon: np.ndarray) -> Iterator[Record]:
    for integers, (cf, _, diameter, kh, skin) in zip(icon.tolist(), scon[:, :5].tolist(), strict=True):
        i, j, k = integers[1:4]
        status, axis = "OPEN" if integers[_IS_OPEN] > 0 else "SHUT", "XYZ"[(integers[_DIRECTION] - 1) % 3]
        yield Record.of(name, i, j, k, k, status, None, cf or None, diameter, kh or None, skin, None, axis)


def _control(name: str, integers: list[int], values: list[float]) -> Keyword:
    limits: list[Value] = [value if 0 < value < _NOT_SET else None for value in values[: _BHP + 1]]
    oil, water, gas, liquid, reservoir, thp, bhp = limits
    status = "SHUT" if integers[_STATUS] == _SHUT else "STOP" if integers[_STATUS] == 0 else "OPEN"
    table, phase = integers[_VFP_TABLE] or None, _INJECTED_PHASE.get(integers[_TYPE])
    thp, lift = (thp, values[_LIFT]) if table else (None, None)
    rate = {"OIL": oil, "WATER": water, "GAS": gas}.get(phase or "")
    if phase and integers[_HISTORY_MODE]:
        return well_keyword("WCONINJH", [Record.of(name, phase, status, rate or 0.0, None, None, table)])
    if phase:
        return well_keyword(
            "WCONINJE", [Record.of(name, phase, status, "BHP", rate, reservoir, bhp, thp, table)]
        )
    if integers[_HISTORY_MODE]:
        mode = _HISTORY_MODES.get(integers[_HISTORY_MODE], "RESV")
        observed_bhp = values[_OBSERVED_BHP] if mode == "BHP" else None
        record = Record.of(name, status, mode, oil, water, gas, table, lift, None, observed_bhp)
        return well_keyword("WCONHIST", [record])
    record = Record.of(name, status, "BHP", oil, water, gas, liquid, reservoir, bhp, thp, table, lift)
    return well_keyword("WCONPROD", [record])


def _operation(name: str, integers: list[int], values: list[float]) -> Iterator[Keyword]:
    """The well's WEFAC and WECON, if it has them."""
    if 0 < values[_UPTIME] < 1:
        yield well_keyword("WEFAC", [Record.of(name, values[_UPTIME])])
    limits = [values[n] if 0 < values[n] < _NOT_SET else None for n in _ECONOMIC_LIMITS]
    if any(limits):
        yield well_keyword("WECON", [Record.of(name, *limits, _WORKOVERS.get(integers[_WORKOVER], "NONE"))])


def _gas_consumption(groups: list[str], sgrp: np.ndarray) -> list[Keyword]:
    """GCONSUMP with the efficiency factors that scale it, or nothing if no group burns or imports gas."""
    consumption, efficiencies = [], []
    for name, values in zip(groups, sgrp.tolist(), strict=True):
        rates = [rate if 0 < rate < _NOT_SET else 0.0 for rate in (values[_FUEL], values[_IMPORT])]
        if name and any(rates):
            consumption.append(Record.of(name, *rates))
        if name and 0 < values[_EFFICIENCY] < 1:
            efficiencies.append(Record.of(name, values[_EFFICIENCY]))
    return [Keyword.of("GEFAC", efficiencies), Keyword.of("GCONSUMP", consumption)] if consumption else []


def _lists(arrays: dict[str, np.ndarray], wells: list[str]) -> list[Keyword]:
    """The WLIST keyword for the restart file's lists. ZWLS names, for each well, the lists that it is in."""
    most_wells = max(int(arrays["INTEHEAD"][_MOST_WELLS]), len(wells))
    if "ZWLS" not in arrays or len(arrays["ZWLS"]) % most_wells:
        return []
    members: dict[str, list[str]] = {}
    for well, lists in zip(wells, arrays["ZWLS"].reshape(most_wells, -1), strict=False):
        for name in filter(None, _names(lists)):
            members.setdefault(name, []).append(well)
    records = [Record.of(name, "NEW", *listed) for name, listed in members.items()]
    return [Keyword.of("WLIST", records)] if records else []
