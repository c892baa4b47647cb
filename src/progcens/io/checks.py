"""What makes times and counts a valid sample, wherever they come from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from progcens.batch import Array
from progcens.designs.limits import MAX_GROUPS
from progcens.errors import InputError


def as_vector(name: str, values: Any) -> Array:
    """A new one-dimensional float array. Masked entries become missing."""
    try:
        given = np.ma.asarray(values)
        if given.dtype.kind in "mMc":
            raise TypeError(f"its type is {given.dtype}")
        vector = np.array(np.ma.filled(given.astype(float), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a list of plain numbers ({error})") from None
    if vector.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, but its shape is {vector.shape}")
    return vector


def check_times(time: Array, rows: Sequence[object] | None = None) -> None:
    """`rows` are the names of the rows, which otherwise count from 1."""
    _refuse_first(~((time > 0) & (time < np.inf)), time, "the time", "positive and finite", rows)


def check_counts(name: str, counts: Array, rows: Sequence[object] | None = None) -> None:
    valid = (counts >= 0) & (counts <= MAX_GROUPS) & (counts == np.floor(counts))
    _refuse_first(~valid, counts, name, f"a whole number from 0 to {MAX_GROUPS:,}", rows)


def _refuse_first(wrong: Array, values: Array, name: str, rule: str, rows: Sequence[object] | None) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        found = "missing" if np.isnan(values[index]) else f"{values[index]:.15g}, but it must be {rule}"
        others = f" (and {wrong.sum() - 1} more)" if wrong.sum() > 1 else ""
        raise InputError(f"row {index + 1 if rows is None else rows[index]}{others}: {name} is {found}")
