"""Pareto I: S(t) = (scale / t)^shape from t = scale, with theta = scale."""

import math
from typing import Any

from progcens.elementary import exp, if_less, log, log1p
from progcens.families.base import ALPHA, THETA, Family


def log_g(time: Any, theta: Any) -> Any:
    return log(log1p(if_less(time, theta, 0.0, (time - theta) / theta)))


def log_dg(time: Any, theta: Any) -> Any:
    return if_less(time, theta, -math.inf, -log(time))


def time_at(log_g: Any, theta: Any) -> Any:
    return theta * exp(exp(log_g))


PARETO = Family(
    "pareto",
    "Pareto",
    {"shape": ALPHA, "scale": THETA},
    log_g,
    log_dg,
    time_at,
    scipy_name="pareto",
    closed_form_theta=lambda batch: batch.first_failure,  # the likelihood rises with the scale up to there
    support_starts_at_theta=True,
)
