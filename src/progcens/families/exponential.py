"""Exponential: S(t) = exp(-t / scale). It has no theta."""

from typing import Any

import numpy as np

from progcens.elementary import exp, log
from progcens.families.base import INVERSE_ALPHA, Family


def log_g(time: Any, theta: Any) -> Any:
    return log(time) + 0.0 * theta


def log_dg(time: Any, theta: Any) -> Any:
    return 0.0 * time * theta


def time_at(log_g: Any, theta: Any) -> Any:
    return exp(log_g)


EXPONENTIAL = Family(
    "exponential",
    "exponential",
    {"scale": INVERSE_ALPHA},
    log_g,
    log_dg,
    time_at,
    scipy_name="expon",
    closed_form_theta=lambda batch: np.ones(len(batch)),
)
