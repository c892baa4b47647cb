"""Reading whether each row is a failure."""

from collections.abc import Sequence

import numpy as np

from progcens.batch import Array
from progcens.io.headings import vocabulary, words
from progcens.io.numbers import Cell, CellError

_FAILED = vocabulary("f fail fails failed failure event exact observed uncensored dead died death broken")
_CENSORED = vocabulary(
    "s c susp suspend suspended suspension cens censor censored right rc right_censored removed withdrawn "
    "survived survivor alive running runout run_out unfailed not_failed"
)
_UNSUPPORTED = vocabulary("l lc left left_censored i ic interval interval_censored")
_ONE = vocabulary("1 true t yes y")
_ZERO = vocabulary("0 false no n")


def holds_status_words(cells: Sequence[Cell]) -> bool:
    """Whether the words alone show this to be a status column. F alone could be a sex, and C alone a grade."""
    distinct = set(cells)
    if len(distinct) > 20:
        return False
    found = set(map(_keyword, distinct))
    return bool(found & _FAILED and found & (_CENSORED | _UNSUPPORTED)) and found <= _FAILED | _CENSORED | _UNSUPPORTED


def holds_words(cells: Sequence[Cell]) -> bool:
    return _keyword(cells[0]) in _FAILED | _CENSORED | _UNSUPPORTED | (_ONE | _ZERO) - {"0", "1"}


def is_failure(cells: Sequence[Cell], one_means: str | None) -> Array:
    """1 for a failure and 0 for a censored row. `one_means` is 'failed', 'censored' or None if nothing settles it."""
    keywords = {cell: _keyword(cell) for cell in dict.fromkeys(cells)}
    # Beside T, as R writes it, F is false.
    zero = _ZERO | {"f"} if "t" in keywords.values() else _ZERO
    verdicts = {}
    for cell, keyword in keywords.items():
        if keyword in _ONE or keyword in zero:
            if one_means is None:
                raise CellError(
                    cells.index(cell),
                    "programs disagree on whether 1 (or true) means failed or censored; "
                    "give --status-one failed or --status-one censored",
                )
            verdicts[cell] = float((keyword in _ONE) == (one_means == "failed"))
        elif keyword in _FAILED or keyword in _CENSORED:
            verdicts[cell] = float(keyword in _FAILED)
        else:
            raise CellError(cells.index(cell), _why_not(keyword))
    return np.fromiter(map(verdicts.__getitem__, cells), float, len(cells))


def _keyword(cell: Cell) -> str:
    try:
        return f"{float(cell.replace(',', '.') if isinstance(cell, str) else cell) + 0:g}"
    except ValueError:
        return " ".join(words(str(cell).lower()))


def _why_not(keyword: str) -> str:
    if keyword in ("", "nan", "na", "n a"):
        return "the status is missing"
    if keyword in _UNSUPPORTED or keyword == "-1":
        return f"'{keyword}' marks left or interval censoring, and only right censoring is supported"
    return (
        f"'{keyword[:40]}' is not a status; use F or failed, S, C, suspended or censored, or 0 and 1 "
        "(for counts, give --failed-column or --removed-column; to skip the column, --ignore-columns)"
    )
