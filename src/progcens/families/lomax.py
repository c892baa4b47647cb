"""Lomax: S(t) = (1 + t / scale)^-shape, with theta = 1 / scale."""

from typing import Any

import numpy as np

from progcens.batch import Array
from progcens.elementary import exp, expm1, log, log1p
from progcens.families.base import ALPHA, INVERSE_THETA, Family, Span


def log_g(time: Any, theta: Any) -> Any:
    return log(log1p(theta * time))


def log_dg(time: Any, theta: Any) -> Any:
    return log(theta) - log1p(theta * time)


def time_at(log_g: Any, theta: Any) -> Any:
    return expm1(exp(log_g)) / theta


def span(first: Array, last: Array) -> Span:
    """The profile score is negative once theta * first > log(1 + theta * last), so no peak lies beyond `high`."""
    log_ratio = np.log(last) - np.log(first)
    return Span(1 / last, 0.0, log_ratio + np.log(2 * log_ratio + 4), far_high=np.minimum(log_ratio + 300, 650))


LOMAX = Family(
    "lomax",
    "Lomax",
    {"shape": ALPHA, "scale": INVERSE_THETA},
    log_g,
    log_dg,
    time_at,
    scipy_name="lomax",
    span=span,
    scan_step=0.7,
    exponential_limit=True,
)
