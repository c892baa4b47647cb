"""Generalised inverted exponential: S(t) = (1 - exp(-scale / t))^shape, with theta = scale."""

from typing import Any

import numpy as np

from progcens.batch import Array
from progcens.elementary import inverse_log_softplus, log, log_expm1, log_softplus, softplus
from progcens.families.base import ALPHA, THETA, Family, Span


def log_g(time: Any, theta: Any) -> Any:
    return log_softplus(-log_expm1(theta / time))


def log_dg(time: Any, theta: Any) -> Any:
    return log(theta) - 2.0 * log(time) - log_expm1(theta / time)


def time_at(log_g: Any, theta: Any) -> Any:
    return theta / softplus(-inverse_log_softplus(log_g))


def span(first: Array, last: Array) -> Span:
    high = np.log(last) - np.log(first) + 16
    return Span(first, -8.0, high, far_high=high + 2)


GIE = Family(
    "gie", "generalised inverted exponential", {"shape": ALPHA, "scale": THETA}, log_g, log_dg, time_at, span=span
)
