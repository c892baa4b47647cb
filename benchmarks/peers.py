"""What the benchmarks compare with. Each returns its answers and its CPU seconds for one sample or step."""

import shutil
import subprocess
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import optimize, stats

Answers = tuple[np.ndarray, float]  # rows of (shape, scale), and seconds each


def _timed(fit: Callable[[np.ndarray], tuple[float, float]], times: np.ndarray) -> Answers:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit(times[0])
        start = time.process_time()
        answers = np.array([fit(row) for row in times], dtype=float)
    return answers, (time.process_time() - start) / len(times)


def scipy_lomax(times: np.ndarray, removed: np.ndarray) -> Answers:
    def fit(row: np.ndarray) -> tuple[float, float]:
        return stats.lomax.fit(stats.CensoredData(row, right=np.repeat(row, removed)), floc=0)[::2]

    return _timed(fit, times)


def brentq_lomax(times: np.ndarray, removed: np.ndarray) -> Answers:
    """One root of the profile score in log theta, in a bracket from the data. It does not look for a second."""
    weight, failures = 1.0 + removed, len(removed)

    def score(log_theta: float, row: np.ndarray) -> float:
        x = np.exp(log_theta) * row
        share = x / (1 + x)
        return failures - share.sum() - failures * (weight @ share) / (weight @ np.log1p(x))

    def fit(row: np.ndarray) -> tuple[float, float]:
        low, high = np.log(1e-6 / row[-1]), np.log(1e3 / row[0])
        if score(low, row) <= 0:
            return np.nan, np.nan
        theta = np.exp(optimize.brentq(score, low, high, args=(row,), xtol=1e-9))
        return failures / (weight @ np.log1p(theta * row)), 1 / theta

    return _timed(fit, times)


def survreg_weibull(times: np.ndarray, removed: np.ndarray) -> Answers:
    if not shutil.which("Rscript"):
        raise ImportError("Rscript")
    rows = "\n".join(" ".join(map(repr, row)) for row in [removed.tolist(), *times.tolist()])
    command = ["Rscript", str(Path(__file__).with_name("survreg.R"))]
    printed = subprocess.run(command, input=rows, capture_output=True, text=True, check=True).stdout.split()
    return np.array(printed[1:], dtype=float).reshape(-1, 2), float(printed[0]) / len(times)


def _with_censoring(row: np.ndarray, removed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.r_[row, np.repeat(row, removed)], np.r_[np.ones(len(row), int), np.zeros(removed.sum(), int)]


def surpyval_weibull(times: np.ndarray, removed: np.ndarray) -> Answers:
    import surpyval

    def fit(row: np.ndarray) -> tuple[float, float]:
        lives, failed = _with_censoring(row, removed)
        return surpyval.Weibull.fit(lives, c=1 - failed).params[::-1]

    return _timed(fit, times)


def lifelines_weibull(times: np.ndarray, removed: np.ndarray) -> Answers:
    from lifelines import WeibullFitter

    def fit(row: np.ndarray) -> tuple[float, float]:
        fitted = WeibullFitter().fit(*_with_censoring(row, removed))
        return fitted.rho_, fitted.lambda_

    return _timed(fit, times)


def numpy_sampler(
    row: np.ndarray, removed: np.ndarray, prior: tuple[float, ...], start: float, step: float, sweeps: int
) -> tuple[np.ndarray, float]:
    """Metropolis-Hastings within Gibbs for Lomax, as a paper's steps read. Returns the draws of (shape, scale)."""
    a, b, c, d = prior
    weight, rng, draws, beta = 1.0 + removed, np.random.default_rng(1), np.empty((sweeps, 2)), start

    def log_conditional(beta: float, alpha: float) -> float:
        return (c - 1) * np.log(beta) - d * beta - np.sum(alpha * weight * np.log1p(row / beta) + np.log(row + beta))

    began = time.process_time()
    for sweep in range(sweeps):
        alpha = rng.gamma(len(row) + a, 1 / (b + np.sum(weight * np.log1p(row / beta))))
        proposal = rng.normal(beta, step)
        if proposal > 0 and np.log(rng.random()) < log_conditional(proposal, alpha) - log_conditional(beta, alpha):
            beta = proposal
        draws[sweep] = alpha, beta
    return draws, (time.process_time() - began) / sweeps
