"""Burr XII: S(t) = (1 + t^c)^-k, with theta = c. It has no scale, so its fit depends on the unit of time."""

from typing import Any

import numpy as np

from progcens.batch import Array
from progcens.elementary import exp, inverse_log_softplus, log, log_softplus, softplus
from progcens.families.base import ALPHA, THETA, Family, Span


def log_g(time: Any, theta: Any) -> Any:
    return log_softplus(theta * log(time))


def log_dg(time: Any, theta: Any) -> Any:
    return log(theta) - log(time) - softplus(-theta * log(time))


def time_at(log_g: Any, theta: Any) -> Any:
    return exp(inverse_log_softplus(log_g) / theta)


def span(first: Array, last: Array) -> Span:
    farthest = np.maximum(np.abs(np.log(first)), np.abs(np.log(last)))
    return Span(1 / np.where(farthest > 0, farthest, 1.0), -5.0, 18.0)


BURR12 = Family(
    "burr12",
    "Burr XII",
    {"c": THETA, "k": ALPHA},
    log_g,
    log_dg,
    time_at,
    scipy_name="burr12",
    span=span,
    pareto_limit=True,
)
