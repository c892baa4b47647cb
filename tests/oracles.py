"""Independent calculations for the tests: SciPy's distributions and optimisers, and nothing of the package's."""

import numpy as np
from scipy import optimize, stats

from progcens import Sample


class Gie:
    """The generalised inverted exponential, which SciPy lacks."""

    def __init__(self, shape, scale):
        self.shape, self.scale = shape, scale

    def logsf(self, t):
        return self.shape * np.log1p(-np.exp(-self.scale / t))

    def sf(self, t):
        return np.exp(self.logsf(t))

    def logpdf(self, t):
        return np.log(self.shape * self.scale / t**2) - self.scale / t + self.logsf(t) * (1 - 1 / self.shape)

    def ppf(self, p):
        return -self.scale / np.log1p(-((1 - p) ** (1 / self.shape)))


LAWS = {
    "lomax": lambda shape, scale: stats.lomax(shape, scale=scale),
    "pareto": lambda shape, scale: stats.pareto(shape, scale=scale),
    "exponential": lambda scale: stats.expon(scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gompertz": lambda shape, scale: stats.gompertz(shape, scale=scale),
    "burr12": lambda c, k: stats.burr12(c, k),
    "gie": Gie,
    "lognormal": lambda shape, scale: stats.lognorm(shape, scale=scale),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
}
TRUTHS = {
    "lomax": {"shape": 0.4, "scale": 2.0},
    "pareto": {"shape": 3.0, "scale": 2.0},
    "exponential": {"scale": 2.0},
    "weibull": {"shape": 1.7, "scale": 2.0},
    "gompertz": {"shape": 0.1, "scale": 2.0},
    "burr12": {"c": 2.0, "k": 1.5},
    "gie": {"shape": 1.5, "scale": 2.0},
    "lognormal": {"shape": 0.8, "scale": 2.0},
    "loglogistic": {"shape": 2.5, "scale": 2.0},
}
REGULAR = [name for name in TRUTHS if name not in ("pareto", "exponential")]


def censored_sample(family, seed=1, n=40, group_size=1):
    """Groups' first failures, with independent random censoring after the earliest."""
    rng = np.random.default_rng(seed)
    law = LAWS[family](**TRUTHS[family])
    lives = np.sort(law.ppf(rng.random((n, group_size))).min(axis=1))
    limits = np.maximum(law.ppf(rng.uniform(0.3, 1, n)), lives[0])
    return Sample(np.minimum(lives, limits), lives <= limits, lives > limits, group_size=group_size)


def loglik(family, sample, *params):
    """Parameters may be arrays that broadcast, with a last axis of length 1."""
    law, failed = LAWS[family](*params), sample.failed
    weight = sample.group_size * (failed + sample.removed) - failed
    with np.errstate(all="ignore"):
        return np.sum(failed * law.logpdf(sample.time) + weight * law.logsf(sample.time), axis=-1)


def maximum(family, sample, start):
    found = optimize.minimize(
        lambda logs: -loglik(family, sample, *np.exp(logs)),
        np.log(start),
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-12},
    )
    return np.exp(found.x), -found.fun


def posterior_grid(family, sample, log_prior, first, second):
    """The two parameters on a grid even in their logarithms, and each point's posterior probability."""
    a, b = np.meshgrid(np.geomspace(*first), np.geomspace(*second), indexing="ij")
    log_weight = loglik(family, sample, a[..., None], b[..., None]) + log_prior(a, b) + np.log(a * b)
    weight = np.exp(np.where(np.isnan(log_weight), -np.inf, log_weight) - np.nanmax(log_weight))
    return a, b, weight / weight.sum()
