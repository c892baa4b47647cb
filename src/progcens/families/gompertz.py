"""Gompertz: S(t) = exp(-shape (exp(t / scale) - 1)), with theta = 1 / scale."""

from typing import Any

from progcens.elementary import log, log_expm1, softplus
from progcens.families.base import ALPHA, INVERSE_THETA, Family, Span


def log_g(time: Any, theta: Any) -> Any:
    return log_expm1(theta * time)


def log_dg(time: Any, theta: Any) -> Any:
    return log(theta) + theta * time


def time_at(log_g: Any, theta: Any) -> Any:
    return softplus(log_g) / theta


GOMPERTZ = Family(
    "gompertz",
    "Gompertz",
    {"shape": ALPHA, "scale": INVERSE_THETA},
    log_g,
    log_dg,
    time_at,
    scipy_name="gompertz",
    span=lambda first, last: Span(1 / last, 0.0, 18.0),
    scan_step=1.2,  # the profile is concave in theta
    exponential_limit=True,
)
