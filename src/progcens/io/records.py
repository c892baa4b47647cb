"""From a table to times, failures and removals."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from progcens.batch import Array
from progcens.errors import InputError
from progcens.io.checks import check_counts, check_times
from progcens.io.columns import assign_roles
from progcens.io.headings import Meaning, meaning_of
from progcens.io.numbers import CellError, settle_decimal, to_numbers
from progcens.io.options import ReadOptions
from progcens.io.status import holds_words, is_failure
from progcens.io.table import Table

_ONE_MEANS: dict[Meaning | None, str] = {
    Meaning.FAILED: "failed",
    Meaning.EVENT: "failed",
    Meaning.CENSORED: "censored",
}


class Records(NamedTuple):
    time: Array
    failed: Array
    removed: Array | None  # None for bare failure times
    notes: list[str]


def read_records(table: Table, options: ReadOptions) -> Records:
    reader = _Reader(table, options)
    time = reader.numbers(reader.roles.time)
    check_times(time, table.rows)
    return Records(time, *reader.outcomes(), table.notes)


class _Reader:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.roles = roles = assign_roles(table, options)
        numeric = [column for column in (roles.time, roles.failed, roles.removed, roles.count) if column is not None]
        marks = (settle_decimal(table.columns[column]) for column in numeric)
        self.decimal = options.decimal or next(filter(None, marks), None)
        if self.decimal == "," and len(table.names) == 1 and not options.decimal:
            table.notes.append("read commas as decimal marks")

    def numbers(self, column: int) -> Array:
        return self._read(column, to_numbers, self.decimal, self.table.delimiter)

    def outcomes(self) -> tuple[Array, Array | None]:
        roles, title = self.roles, self.table.title
        for one, other in (roles.status, roles.failed), (roles.count, roles.removed):
            if one is not None and other is not None:
                raise InputError(
                    f"it is unclear how {title(one)} and {title(other)} combine; leave one out with --ignore-columns"
                )
        count = np.ones(len(self.table.rows)) if roles.count is None else self._counts(roles.count)
        removed = None if roles.removed is None else self._counts(roles.removed)
        if roles.status is not None:
            return self._from_status(roles.status, count, removed)
        if roles.failed is None:
            return count, removed
        if holds_words(self.table.columns[roles.failed]):
            return self._from_status(roles.failed, count, removed)
        failed = self._counts(roles.failed)
        if removed is None and (roles.count is not None or not failed.all()):
            if failed.max() > 1:
                cause = "this count of failures is in a column that otherwise reads as 0 or 1; add a removed column"
                raise self.table.fault(roles.failed, int((failed > 1).argmax()), cause)
            return self._from_status(roles.failed, count, removed)
        return failed, removed

    def _from_status(self, column: int, count: Array, removed: Array | None) -> tuple[Array, Array]:
        failure = self._read(column, is_failure, self._one_means(column))
        if removed is None:
            return failure * count, (1 - failure) * count
        # A censored row is one unit, unless such rows give their own count.
        censored = failure == 0
        if removed[censored].any() and not removed[censored].all():
            cause = "this censored row removes 0, while others give a count; give the number removed on each"
            raise self.table.fault(column, int((censored & (removed == 0)).argmax()), cause)
        return failure, np.maximum(removed, censored)

    def _one_means(self, column: int) -> str | None:
        by_heading = "failed" if column == self.roles.failed else _ONE_MEANS.get(meaning_of(self.table.names[column]))
        by_flag = self.options.status_one
        if by_heading and by_flag and by_heading != by_flag:
            raise InputError(f"--status-one {by_flag} contradicts the heading of {self.table.title(column)}")
        return by_flag or by_heading

    def _counts(self, column: int) -> Array:
        counts = self.numbers(column)
        check_counts(f"the count in {self.table.title(column)}", counts, self.table.rows)
        return counts

    def _read(self, column: int, convert: Callable[..., Array], *arguments: Any) -> Array:
        try:
            return convert(self.table.columns[column], *arguments)
        except CellError as error:
            raise self.table.fault(column, error.index, error.cause) from None
