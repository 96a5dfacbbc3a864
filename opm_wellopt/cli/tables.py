"""Tables on stdout."""

import sys
from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from ..results import Evaluation


def print_designs(designs: dict[str, "Evaluation"]) -> None:
    """Print the NPV and the volumes of designs side by side, each under its title."""
    labels = {
        "npv": "NPV",
        "oil": "Oil",
        "gas": "Gas",
        "water_produced": "Water produced",
        "water_injected": "Water injected",
        "gas_injected": "Gas injected",
    }
    print_table(
        ["", *designs],
        [[label, *(f"{getattr(d, key):,.0f}" for d in designs.values())] for key, label in labels.items()],
    )


def print_table(header: list[str], rows: list[list[str]]) -> None:
    """Print rows of text, with all columns but the first aligned to the right."""
    table = Table(box=None, pad_edge=False)
    for n, title in enumerate(header):
        table.add_column(title, justify="right" if n else "left")
    for row in rows:
        table.add_row(*map(Text, row))
    Console(width=None if sys.stdout.isatty() else 200).print(table, "")
