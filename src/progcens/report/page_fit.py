"""Making a table fit the width of a LaTeX page: smaller type first, then wrapped text or several panels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from progcens.report.content import Table
from progcens.report.markup import inline_text

# How many digits fill the line at each size, with a margin for wide letters.
_CAPACITY = {"small": 97, "footnotesize": 106, "scriptsize": 113}
_GAP = 1.7
_LONGEST_UNWRAPPED = 28
_NARROW = re.compile(r"[ .,:;()\[\]iljtf]")
_GREEK_NAME = re.compile(r"(?:hat|tilde)?(?:alpha|beta|sigma|theta)|mathrm")


@dataclass(frozen=True)
class Panel:
    columns: Sequence[int]
    specification: str


def spans(groups: Sequence[str]) -> list[tuple[str, int, int]]:
    """Each heading that neighbours share, with its first column (counted from 1) and its number of columns."""
    found, first = [], 1
    for heading, run in groupby(groups):
        count = len(list(run))
        found.append((heading, first, count))
        first += count
    return found


def fit_page(table: Table) -> tuple[str, list[Panel]]:
    """The size of type, and the panels in which to set the table."""
    widths = _column_widths(table)
    everything = range(len(widths))
    for size, capacity in _CAPACITY.items():
        if sum(widths) <= capacity and (size == "small" or max(widths) <= _LONGEST_UNWRAPPED):
            return size, [Panel(everything, table.alignment)]
    capacity = _CAPACITY["footnotesize"]
    stub = list(range(table.stub))
    least = [min(width, _LONGEST_UNWRAPPED) for width in widths]
    panels = [stub.copy()]
    for _, first, count in spans(table.groups) if table.groups else [("", 1, len(widths))]:
        run = [column for column in range(first - 1, first - 1 + count) if column >= table.stub]
        fits_alone = sum(least[column] for column in stub + run) <= capacity
        for part in [run] if fits_alone else [[column] for column in run]:
            if panels[-1] != stub and sum(least[column] for column in panels[-1] + part) > capacity:
                panels.append(stub.copy())
            panels[-1] += part
    return "footnotesize", [Panel(columns, _wrapped(table, columns, widths, capacity)) for columns in panels]


def _width(text: str) -> float:
    shown = _GREEK_NAME.sub("x", inline_text(text))
    code_points = 9 * sum(character > "\u2e7f" for character in shown)
    return len(shown) - 0.4 * len(_NARROW.findall(shown)) + 0.4 * sum(map(str.isupper, shown)) + code_points


def _column_widths(table: Table) -> list[float]:
    widths = [max(map(_width, column)) + _GAP for column in zip(table.header, *table.rows, strict=True)]
    for heading, first, count in spans(table.groups):
        widths[first + count - 2] += max(0, _width(heading) + _GAP - sum(widths[first - 1 : first - 1 + count]))
    return widths


def _wrapped(table: Table, columns: Sequence[int], widths: Sequence[float], capacity: float) -> str:
    """Columns of long text share the room that the others leave, the longer getting more."""
    weights = {column: widths[column] ** 0.7 for column in columns if widths[column] > _LONGEST_UNWRAPPED}
    if sum(widths[column] for column in columns) <= capacity:
        weights = {}
    room = 1 - sum(widths[column] for column in columns if column not in weights) / capacity
    shares = {column: room * weight / sum(weights.values()) for column, weight in weights.items()}
    return "".join(
        rf">{{\raggedright\arraybackslash}}p{{\dimexpr{shares[column]:.3f}\linewidth-8pt}}"
        if column in shares
        else table.alignment[column]
        for column in columns
    )
