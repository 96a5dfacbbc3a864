"""The wells of a table: a spreadsheet's CSV, a Petrel well trace, or ResInsight's rows without a header."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from .cells import SPACES, Fault, Line, is_number, number_in
from .columns import first_of
from .headers import Header, columns_by_position, header_in
from .listing import Listing
from .references import not_understood, speaks_of_a_datum
from .statements import Stated, bare_name, statement_in

_END_OF_WELL = -999.0


@dataclass
class _Block:
    """Rows that follow one another, and what stands above them."""

    stated: Stated
    header: Header | None
    text: list[Line] = field(default_factory=list)
    """The lines above it that state nothing."""
    rows: list[Line] = field(default_factory=list)


def table_listings(lines: list[Line], delimiter: str) -> list[Listing]:
    """Each well of the file."""
    listings = []
    for block in _blocks(lines, delimiter):
        try:
            if block.header:
                columns = block.header.columns(block.rows, delimiter)
            else:
                columns = columns_by_position(block.text, block.rows, delimiter)
            if unread := next((line for line in block.text if speaks_of_a_datum(line.text)), None):
                raise not_understood(unread)
        except Fault as fault:
            if block.stated.name is None or block.text:  # the rows may be those of any well
                raise
            listings.append(Listing(block.stated, {}, block.rows, fault))
        else:
            listings += _by_well(Listing(_with_bare_name(block), columns, block.rows))
    return listings


def _blocks(lines: list[Line], delimiter: str) -> Iterator[_Block]:
    has_header = any(header_in(line) for line in lines)
    block: _Block | None = None
    above: list[Line] = []
    for line in lines:
        is_title = has_header and block is None and not any(map(header_in, above[::-1]))
        if not _is_row(line, is_title):
            above.append(line)
            continue
        if block is None or not _goes_on(block, above, delimiter):
            yield from [block] if block else []
            block = _begun(block, above)
        block.rows.append(line)
        above = []
    yield from [block] if block else []


def _is_row(line: Line, is_title: bool) -> bool:
    """Whether the line is a row of data. Before the header (`is_title`), only bare numbers count as one."""
    count = line.count_of_numbers
    if line.is_comment or _ends_a_well(line):
        return False
    if is_title:
        return count >= 3 and count == len(line.cells)
    return count >= 3 or is_number(line.cells[0]) or (count == 2 and not statement_in(line))


def _ends_a_well(line: Line) -> bool:
    return not line.is_comment and all(
        number_in(cell, "," if "," in cell else ".") == _END_OF_WELL for cell in line.cells if cell
    )


def _goes_on(block: _Block, between: list[Line], delimiter: str) -> bool:
    """Whether the row after these lines belongs to the same block, as it does after a repeated header."""
    if any(_ends_a_well(line) or "name" in statement_in(line) for line in between if not header_in(line)):
        return False
    text = [line for line in between if not line.is_comment]
    if not text or block.header is None:
        return not text
    if any(map(header_in, text)):
        return text[0].cells == block.header.line.cells and all(map(block.header.with_units, text[1:]))
    if delimiter == SPACES and block.header.line.is_comment:
        return False
    raise Fault(
        text[0].number,
        "is text among the rows. Put # before it, or write WELLNAME: before the name of another well.",
    )


def _begun(before: _Block | None, above: list[Line]) -> _Block:
    """The block that begins below these lines. A header holds until there is another."""
    block = _Block(before.stated.for_the_next_well(), before.header) if before else _Block(Stated(), None)
    last_header = None
    for line in (line for line in above if not _ends_a_well(line)):
        if header := header_in(line):
            # A remark that mentions the columns does not replace the header itself.
            if not (line.is_comment and last_header and not last_header.line.is_comment):
                block.header = last_header = header
        elif fields := statement_in(line):
            block.stated = block.stated.with_statement(line, fields)
        elif last_header and (header := last_header.with_units(line)):
            block.header = last_header = header
        else:
            block.text.append(line)
    if block.header and block.header.line.is_comment:  # nor does it stand for a header that is not understood
        text = [line for line in block.text if not line.is_comment and line.number > block.header.line.number]
        if any(sum(map(bool, line.cells)) >= len(block.header.splits[0]) for line in text):
            block.header = None
    return block


def _with_bare_name(block: _Block) -> Stated:
    """The block's statements. If they name no well, the last line of text does, as in ResInsight."""
    text = [line for line in block.text if not line.is_comment]
    return replace(block.stated, name=bare_name(text[-1])) if text and not block.stated.name else block.stated


def _by_well(listing: Listing) -> list[Listing]:
    """A listing for each name in the column of wells, if there is one. An empty cell repeats the name."""
    meaning = first_of(listing.columns, ("well", "name"))
    if meaning is None:
        return [listing]
    position, name = listing.columns[meaning].position, listing.stated.name or ""
    wells: dict[str, Listing] = {}
    for row in listing.rows:
        name = "".join(row.cells[position : position + 1]) or name
        wells.setdefault(name.upper(), Listing(replace(listing.stated, name=name), listing.columns))
        wells[name.upper()].rows.append(row)
    return list(wells.values())
