"""Prediction limits from a Pareto predictive formula continued below the time of removal.

The survival of a removed unit is an alternating sum that holds only after its removal. Before it, the sum still has
a value, so the equations for the limits have further roots there. They are not probabilities of anything.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from progcens.errors import InputError
from progcens.families import get_family
from progcens.inference.mle import maximise
from progcens.inference.pareto import ParetoMixture
from progcens.inference.posterior import compute_posterior
from progcens.study import schema
from progcens.study.estimators import build_prior
from progcens.study.examples import ExampleJob, read_sample


def root_before_removal(job: ExampleJob, estimator: str, row: str, statistic: str) -> float:
    """The limit whose interval starts at the nearest root before the removal; NaN if there is none."""
    family, sample, spec = get_family(job.family), read_sample(job.spec), job.estimators[estimator]
    labels = dict(label.partition("=")[::2] for label in row.split())
    if not (family.support_starts_at_theta and isinstance(spec, schema.BayesSpec) and "stage" in labels):
        raise InputError("root-before-removal is for Pareto predictions of removed units")
    posterior = compute_posterior(maximise(family, sample.batch), build_prior(family, spec.prior), 8)
    assert isinstance(posterior, ParetoMixture)
    shape, rate = posterior.shape_levels.shape.item(), math.exp(posterior.shape_levels.log_rate.item())
    stage, rank = -1 if labels["stage"] == "T" else int(labels["stage"]) - 1, int(labels["rank"])
    since, removed, level = sample.time[stage], int(sample.removed[stage]), spec.level or job.level

    powers = removed - rank + 1 + np.arange(rank)
    terms = np.array([(-1) ** q * math.comb(rank - 1, q) for q in range(rank)]) * float(rank * math.comb(removed, rank))
    slopes = sample.group_size * powers / rate

    def survival(x: float) -> float:  # x = log(time / since)
        return terms / powers @ (1 + slopes * x) ** -shape

    def density(x: float) -> float:  # up to a constant
        return terms @ (1 + slopes * x) ** (-shape - 1) * math.exp(-x)

    def upper(lower: float) -> float:
        left = survival(lower) - level
        return brentq(lambda x: survival(x) - left, 0, 1e6) if 1e-9 < left < 1 else math.nan

    def equation(x: float) -> float:
        return survival(x) - (1 + level) / 2 if statistic == "et_lower" else density(x) - density(upper(x))

    if statistic not in ("et_lower", "hpd_lower", "hpd_upper"):
        return math.nan
    steps = -np.geomspace(1e-4, 0.5, 60) / slopes.max()
    for near, far in pairwise(steps):
        if equation(near) * equation(far) < 0:
            lower = brentq(equation, far, near)
            return since * math.exp(upper(lower) if statistic == "hpd_upper" else lower)
    return math.nan
