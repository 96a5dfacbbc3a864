"""PUNQ-S3 with each column split into n × n, as in section 5.6.4 of the dissertation."""

import numpy as np
from scipy.interpolate import make_interp_spline

from opm_wellopt.deck import Deck
from opm_wellopt.deck.keywords import Keyword, Record


def refined(deck: Deck, n: int) -> Deck:
    """For an odd n, so that each well stays in the middle of its old column."""
    nx, ny, nz = (deck.record("DIMENS").integer(item) for item in (1, 2, 3))

    def middle(record: Record, item: int) -> Record:
        return record.having({m: n * record.integer(m) - n // 2 for m in (item, item + 1)})

    def box(record: Record) -> Record:
        # Flow connects only those faces of the box that have no active neighbour.
        edges = {m: n * record.integer(m) - (n - 1) * (m % 2 == 0) for m in (2, 3, 4, 5)}
        return record.having({**edges, 9: record.number(9) / n})

    def changed(keyword: Keyword) -> Keyword:
        match keyword.name:
            case "DIMENS" | "SPECGRID":
                return keyword.with_records([keyword.records[0].having({1: n * nx, 2: n * ny})])
            case "AQUDIMS":
                return keyword.with_records([r.having({6: n * n * r.integer(6)}) for r in keyword.records])
            case "AQUANCON":
                return keyword.with_records(map(box, keyword.records))
            case "WELSPECS" | "COMPDAT":
                item = 3 if keyword.name == "WELSPECS" else 2
                return keyword.with_records(middle(record, item) for record in keyword.records)
            case "PORO" | "PERMX" | "PERMZ" | "ACTNUM":
                values = _numbers(keyword, (nz, ny, nx)).repeat(n, axis=1).repeat(n, axis=2)
            case "COORD":
                values = _numbers(keyword, (ny + 1, nx + 1, 6))
                for axis, count in enumerate((ny, nx)):
                    values = _between(values, axis, np.arange(n * count + 1) / n)
            case "ZCORN":
                values = _numbers(keyword, (2 * nz, 2 * ny, 2 * nx))
                sides = (np.arange(n)[:, None] + [0, 1]).ravel() / n
                for axis, count in ((1, ny), (2, nx)):
                    values = _between(values, axis, (2 * np.arange(count)[:, None] + sides).ravel())
            case _:
                return keyword
        return keyword.with_records([Record.of(*values.ravel().tolist())])

    return deck.mapped(changed)


def _numbers(keyword: Keyword, shape: tuple[int, ...]) -> np.ndarray:
    return np.array(keyword.records[0], dtype=float).reshape(shape)


def _between(values: np.ndarray, axis: int, places: np.ndarray) -> np.ndarray:
    return make_interp_spline(np.arange(values.shape[axis]), values, k=1, axis=axis)(places)
