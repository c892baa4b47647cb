import json
from pathlib import Path

import numpy as np
import pytest
from oracles import LAWS, REGULAR, TRUTHS, censored_sample, loglik, maximum
from scipy import differentiate, optimize

import progcens
from progcens import InputError, Sample

HARD = Path(__file__).parents[1] / "data" / "hard"


@pytest.mark.parametrize("group_size", [1, 3])
@pytest.mark.parametrize("family", [*REGULAR, "exponential"])
def test_agrees_with_a_general_optimiser(family, group_size):
    sample = censored_sample(family, group_size=group_size)
    result = progcens.fit(sample, family)
    params, best = maximum(family, sample, list(TRUTHS[family].values()))
    np.testing.assert_allclose(list(result.params.values()), params, rtol=2e-6)
    assert result.loglik == pytest.approx(best, abs=1e-9)


def test_pareto_is_the_closed_form():
    sample = Sample([2.0, 3.0, 5.0, 8.0], [1, 1, 1, 0], [1, 0, 0, 2])
    result = progcens.fit(sample, "pareto")
    assert result.params == pytest.approx({"shape": 3 / np.log(1.5 * 2.5 * 4**2), "scale": 2.0})
    assert result.loglik == pytest.approx(loglik("pareto", sample, *result.params.values()))


@pytest.mark.parametrize("family", REGULAR)
def test_standard_errors_invert_the_observed_information(family):
    sample = censored_sample(family)
    result = progcens.fit(sample, family)
    logs, steps = np.log(list(result.params.values())), 1e-4 * np.eye(2)

    def at(shift):
        return loglik(family, sample, *np.exp(logs + shift))

    hessian = [[(at(a + b) - at(a - b) - at(b - a) + at(-a - b)) / 4e-8 for a in steps] for b in steps]
    covariance = np.linalg.inv(-np.array(hessian))
    first, second = result.params
    for name, function in {
        first: lambda x: np.exp(x[0]),
        second: lambda x: np.exp(x[1]),
        "survival(1.5)": lambda x: LAWS[family](*np.exp(x)).sf(1.5),
        "hazard(1.5)": lambda x: np.exp(LAWS[family](*np.exp(x)).logpdf(1.5) - LAWS[family](*np.exp(x)).logsf(1.5)),
        "B10": lambda x: LAWS[family](*np.exp(x)).ppf(0.1),
    }.items():
        gradient = differentiate.jacobian(function, logs, initial_step=0.01).df
        assert result.estimate(name) == pytest.approx(function(logs), rel=1e-10)
        assert result.standard_error(name) == pytest.approx(np.sqrt(gradient @ covariance @ gradient), rel=1e-4)


@pytest.mark.parametrize("case", json.loads((HARD / "cases.json").read_text()), ids=lambda case: case["file"])
def test_samples_that_defeat_naive_optimisers(case):
    result = progcens.fit(Sample.from_file(HARD / case["file"]), case["family"])
    found, expected = {"loglik": result.loglik, **(result.params or {})}, dict(case["expect"])
    assert result.status == expected.pop("status")
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("m", [2, 3, 6, 20])
def test_lomax_maximum_is_global(m):
    """Against a fine grid, on widely spread times, which often give two peaks or none."""
    rng = np.random.default_rng(m)
    times = np.sort(np.exp(rng.normal(size=(1500, m)) * rng.uniform(0.3, 5, (1500, 1))), axis=1)
    removed = rng.poisson(0.7, times.shape)
    found = progcens.fit_many(times, removed, "lomax")
    profiles = []
    for log_theta in np.arange(-30, 32, 0.02):
        theta = np.exp(log_theta) / np.median(times, axis=1)
        logs = np.log1p(theta[:, None] * times)
        profiles.append(m * np.log(m * theta / ((1 + removed) * logs).sum(axis=1)) - m - logs.sum(axis=1))
    profiles = np.array(profiles)
    slopes = np.diff(profiles, axis=0)
    assert ((np.cumsum(slopes < -1e-9, axis=0) > 0) & (slopes > 1e-9)).any(), "no profile with a dip was drawn"
    limit = m * np.log(m / ((1 + removed) * times).sum(axis=1)) - m
    assert (found.loglik > profiles.max(axis=0) - 1e-8).all()
    assert (found.loglik < profiles.max(axis=0) + 1e-3).all()
    assert np.array_equal(found.exists, profiles.max(axis=0) > limit + 1e-9)
    np.testing.assert_allclose(found.loglik[~found.exists], limit[~found.exists], atol=1e-9)
    assert np.isnan(found.params["shape"][~found.exists]).all()


def test_lomax_survives_products_that_overflow():
    sample = Sample(np.geomspace(1e-60, 1e60, 70), removed=np.arange(70) % 3)
    result = progcens.fit(sample, "lomax")
    assert result.loglik == pytest.approx(loglik("lomax", sample, *result.params.values()), rel=1e-12)
    assert result.loglik >= maximum("lomax", sample, [0.01, 1e-60])[1] - 1e-8


@pytest.mark.parametrize(
    ("family", "times", "limit"),
    [
        ("lomax", [1.0, 2.0, 3.0, 4.0], ("exponential", {"scale": 2.5})),
        ("gompertz", [0.01, 0.1, 1.0, 30.0], ("exponential", {"scale": 7.7775})),
        ("burr12", [2.0, 3.0, 9.0], ("pareto", {"shape": 3 / np.log(54), "scale": 1.0})),
    ],
)
def test_without_an_mle_the_limit_is_given(family, times, limit):
    result = progcens.fit(Sample(times), family)
    assert (result.status, result.params, result.limit.family) == ("no-finite-mle", None, limit[0])
    assert result.limit.params == pytest.approx(limit[1])
    assert result.loglik == pytest.approx(result.distribution.logpdf(times).sum())
    assert result.estimate("survival(3)") == pytest.approx(result.distribution.sf(3))


@pytest.mark.parametrize("family", ["weibull", "gompertz", "gie", "lognormal", "loglogistic", "pareto"])
@pytest.mark.parametrize("sample", [Sample([5.0]), Sample([3.0, 5.0], [0, 2], [1, 1])], ids=["one", "last"])
def test_failures_only_at_the_last_time_are_unbounded(family, sample):
    result = progcens.fit(sample, family)
    assert (result.exists, result.loglik, result.limit) == (False, np.inf, None)


@pytest.mark.parametrize("family", TRUTHS)
def test_the_frozen_distribution_is_the_fit(family):
    result = progcens.fit(censored_sample(family), family)
    law = LAWS[family](**result.params)
    assert result.distribution.sf(2.5) == pytest.approx(law.sf(2.5))
    assert result.distribution.logpdf(2.5) == pytest.approx(law.logpdf(2.5))
    assert result.distribution.ppf(0.3) == pytest.approx(law.ppf(0.3))


def test_fit_many_is_fit_for_each_row_in_any_order():
    times, removed = np.random.default_rng(1).weibull(2, (5, 8)), np.arange(8) % 2
    many = progcens.fit_many(times, removed, "weibull", group_size=2)
    singles = [progcens.fit(Sample(row, removed=removed, group_size=2), "weibull").params["scale"] for row in times]
    np.testing.assert_allclose(many.params["scale"], singles, rtol=1e-12)


@pytest.mark.parametrize(
    ("times", "removed", "message"),
    [
        ([1.0, 2.0], [0, 0], "shape"),
        ([[1.0, 2.0]], [0], "removed must have"),
        ([[1.0, np.nan]], [0, 0], r"times\[0, 1\] is nan"),
        ([[1.0, 2.0]], [0, 0.5], "whole number"),
    ],
)
def test_fit_many_names_bad_input(times, removed, message):
    with pytest.raises(InputError, match=message):
        progcens.fit_many(times, removed, "lomax")


def test_two_peaks_within_one_step_of_the_scan_are_told_apart():
    sample = Sample(
        [0.72135326, 1.02903679, 1.48881927, 13.7892741, 24.27662406, 40.66211295], removed=[0, 0, 0, 1, 0, 0]
    )
    lower, higher = (maximum("lomax", sample, start)[1] for start in ([3.5, 61], [1.4, 18.7]))
    assert lower < higher - 1e-6
    assert progcens.fit(sample, "lomax").loglik == pytest.approx(higher, abs=1e-9)


@pytest.mark.parametrize("family", ["lognormal", "loglogistic"])
def test_a_long_sample_reaches_the_same_maximum(family):
    sample = censored_sample(family, n=20_000)
    result = progcens.fit(sample, family)
    assert result.loglik == pytest.approx(maximum(family, sample, list(result.params.values()))[1], abs=1e-6)


def test_paretos_scale_is_exactly_the_first_failure():
    result = progcens.fit(Sample([10, 20, 30, 40]), "pareto")
    assert result.params["scale"] == 10 and result.distribution.pdf(10) > 0


@pytest.mark.parametrize("family", ["gompertz", "gie"])
def test_a_parameter_beyond_floating_point_is_announced_and_the_law_still_works(family):
    times = [1000.1, 1000.3, 1000.4, 1000.7, 1001.0]
    with pytest.warns(progcens.ProgcensWarning, match="for floating point"):
        result = progcens.fit(Sample(times), family)
    assert result.distribution.logpdf(times).sum() == pytest.approx(result.loglik)


@pytest.mark.parametrize("first", [0.5, 1e-305, 1e-310])
@pytest.mark.parametrize("rows", [3, 8, 9, 17])
def test_the_weibull_shape_is_the_root_of_its_score(first, rows):
    times = np.array([first, *range(1, rows)])
    logs = np.log(times)
    root = optimize.brentq(lambda c: 1 / c + logs.mean() - np.average(logs, weights=times**c), 1e-4, 10, xtol=1e-14)
    assert progcens.fit(Sample(times), "weibull").params["shape"] == pytest.approx(root, rel=1e-7)
