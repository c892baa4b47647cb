"""Finding the header among the rows at the top of a file."""

from collections.abc import Sequence
from typing import NamedTuple

from progcens.io.headings import UNITS, Meaning, meaning_of, words
from progcens.io.numbers import Cell, looks_numeric
from progcens.io.options import ReadOptions, listed

Row = tuple[int, Sequence[Cell]]
"""A row's number in its file, and its cells."""

HEAD_ROWS = 100
MAX_COLUMNS = 1000


class Header(NamedTuple):
    names: list[str]  # empty if the file has no header
    position: int  # rows above this one are titles
    body: int  # the position of the first row of data
    known: int  # headings that were recognised


def find_header(rows: Sequence[Row], options: ReadOptions) -> Header:
    """The row above the data with the most known headings; on a tie the fuller, then the lower."""
    header = Header([], 0, 0, 0)
    best = (0, 0)
    for position, (_, cells) in enumerate(rows[:HEAD_ROWS]):
        names = [str(cell).strip() for cell in cells[:MAX_COLUMNS]]
        filled = [name for name in names if name]
        if any(map(looks_numeric, filled)):
            # Above a header, 'Units, 19' is a remark. Below one, a row like it is data with a label.
            labelled_data = header.known > 1 or (len(filled) > 2 and best[1] != 1)
            if looks_numeric(filled[0]) or labelled_data:
                break
            continue
        known = len({meaning_of(name) for name in filled} - {None, Meaning.LABEL})
        known += str(options.time_column).casefold() in map(str.casefold, filled)
        if header.names and position == header.body and _gives_units(filled):
            header = header._replace(body=position + 1)
        elif (known, len(filled)) >= best and (known or _could_be_heading(filled)):
            best = known, len(filled)
            header = Header(names, position, position + 1, known)
    if options.columns:
        return header._replace(names=listed(options.columns), known=0)
    return header


def _gives_units(cells: list[str]) -> bool:
    fillers = {"unit", "units", "count", "pcs", "n", "in"}
    known = all(set(words(cell)) <= UNITS | fillers or cell[0] + cell[-1] in ("()", "[]") for cell in cells)
    return known and any(words(cell) for cell in cells)


def _could_be_heading(cells: list[str]) -> bool:
    """A mistyped or missing first value must not vanish as a heading."""
    if len(cells) != 1:
        return True
    parts = words(cells[0])
    missing = parts in ([], ["na"], ["n", "a"], ["na", "n"], ["nan"], ["null"], ["none"], ["inf"], ["infinity"])
    return not missing and not cells[0].startswith("#") and not any(part[0].isdigit() for part in parts)
