"""Tables on stdout."""

import sys

from rich.console import Console
from rich.table import Table
from rich.text import Text


def print_table(header: list[str], rows: list[list[str]]) -> None:
    """Print rows of text, with all columns but the first aligned to the right."""
    table = Table(box=None, pad_edge=False)
    for n, title in enumerate(header):
        table.add_column(title, justify="right" if n else "left")
    for row in rows:
        table.add_row(*map(Text, row))
    Console(width=None if sys.stdout.isatty() else 200).print(table, "")
