"""From rows of cells to named columns."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from progcens.designs.limits import MAX_ROWS
from progcens.errors import InputError
from progcens.io.headings import words
from progcens.io.layout import HEAD_ROWS, MAX_COLUMNS, Row, find_header
from progcens.io.numbers import Cell, looks_numeric
from progcens.io.options import ReadOptions

_SEVERAL = re.compile(r"\d,? +\d|,\d+,")
_SUMMARIES = {"total", "totals", "sum", "mean", "average", "median"}


@dataclass
class Table:
    names: list[str]  # empty text where a column has no heading
    columns: list[Sequence[Cell]]
    rows: Sequence[object]  # what the user calls each row
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)

    def title(self, column: int) -> str:
        return f"column {self.names[column][:40]!r}" if self.names[column] else f"column {column + 1}"

    def fault(self, column: int, index: int, cause: str) -> InputError:
        return InputError(f"row {self.rows[index]}, {self.title(column)}: {cause}")


def tabulate(source: Iterable[Row], options: ReadOptions, delimiter: str = "") -> Table:
    """Drop titles, units, repeated headers and totals, and check that what is left is a rectangle."""
    numbers: list[int] = []
    body: list[Sequence[Cell]] = []
    for number, cells in islice(source, MAX_ROWS + HEAD_ROWS + 1):
        numbers.append(number)
        body.append(tuple(cells))  # the garbage collector stops tracking tuples of text, which saves seconds
    if not body:
        raise InputError("there are no data: it is empty")
    header = find_header(list(zip(numbers[:HEAD_ROWS], body, strict=False)), options)
    heading = body[header.position] if header.body else None
    notes = [f"skipped the text above row {numbers[header.position]}"] if header.position else []
    if options.columns and heading:
        notes.append(f"--columns replaces the headings in row {numbers[header.position]}")
    del numbers[: header.body], body[: header.body]
    while body and _is_summary(body[-1]):
        body.pop()
        notes.append(f"skipped the summary in row {numbers.pop()}")
    if heading in body:
        numbers = [number for number, cells in zip(numbers, body, strict=True) if cells != heading]
        body = [cells for cells in body if cells != heading]
        notes.append("skipped repeats of the header")
    if not body:
        raise InputError("there are no data: no row of numbers follows the header")
    if len(body) > MAX_ROWS:
        raise InputError(f"there are more than {MAX_ROWS:,} rows; give tied times once, with a count")
    if _is_list_of_times(header.names, body, options):
        pairs = [(number, cell) for number, cells in zip(numbers, body, strict=True) for cell in cells if cell != ""]
        return Table(["time"], [[cell for _, cell in pairs]], [number for number, _ in pairs], delimiter, notes)
    names, columns = _columns(header.names, body, numbers, delimiter)
    table = Table(names, columns, numbers, delimiter, notes)
    if len(names) == 1:
        if gaps := numbers[-1] - numbers[0] + 1 - len(numbers):  # in a single column, these may be lost values
            notes.append(f"skipped {gaps} row{'s' * (gaps > 1)} with no time")
        if delimiter and not options.decimal:
            _expect_one_number_a_row(table)
    return table


def _expect_one_number_a_row(table: Table) -> None:
    for index, cell in enumerate(map(str, table.columns[0])):
        if _SEVERAL.search(cell):
            advice = "give --columns time if each is a time, or --decimal if it is one number with thousands marks"
            raise table.fault(0, index, f"{cell[:40]!r} may be several numbers; {advice}")


def _is_summary(cells: Sequence[Cell]) -> bool:
    label = next((text for cell in cells if (text := str(cell).strip())), "")
    return " ".join(words(label)).removeprefix("grand ") in _SUMMARIES


def _is_list_of_times(names: list[str], body: list[Sequence[Cell]], options: ReadOptions) -> bool:
    """Times side by side, as papers print them."""
    if options.columns:
        return names == ["time"]
    return not names and len(body) == 1 and all(looks_numeric(cell) for cell in body[0] if cell != "")


def _columns(
    names: list[str], body: list[Sequence[Cell]], numbers: list[int], delimiter: str
) -> tuple[list[str], list[Sequence[Cell]]]:
    if names and _has_row_names(names, body, delimiter):
        names = ["", *names]
    width = len(names) or max(map(len, body))
    if width >= MAX_COLUMNS:
        raise InputError(f"there are {MAX_COLUMNS:,} columns or more; for times side by side, give --columns time")
    for index, cells in enumerate(body):
        if len(cells) == width:
            continue
        # In a sheet, a cell's position is certain, so a remark beside the table shifts nothing.
        spills = delimiter and any(str(cell).strip() for cell in cells[width:])
        if spills or (delimiter == " " and names):
            raise InputError(
                f"row {numbers[index]} has {len(cells)} cells, but the header has {width}; if a number contains the "
                "separator, put it in quotes, or else give --delimiter or name the columns with --columns"
            )
        if not delimiter:
            width = max(width, min(len(cells), MAX_COLUMNS))
    names = names + [""] * (width - len(names))
    columns = [[cells[column] if column < len(cells) else "" for cells in body] for column in range(width)]
    return names, list(columns)


def _has_row_names(names: list[str], body: list[Sequence[Cell]], delimiter: str) -> bool:
    """R's write.table puts a name before each row, and no heading above it."""
    if not delimiter or any(len(cells) != len(names) + 1 or cells[-1] == "" for cells in body):
        return False
    labels = [str(cells[0]) for cells in body]
    if labels == [str(number) for number in range(1, len(body) + 1)]:
        return True
    # Other labels could be the front of a number that a comma or a space has split.
    return delimiter != "," and len(names) > 1 and len(set(labels)) == len(labels) and "." not in "".join(labels)
