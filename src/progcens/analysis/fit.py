"""Maximum likelihood for one sample."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from progcens.analysis.arguments import MOST_DRAWS, Interval, Seed, check_level, check_sample, nodes_for, quantities_of
from progcens.designs.limits import whole_number
from progcens.errors import NotApplicableError, ProgcensWarning
from progcens.families import EXPONENTIAL, FAMILIES, PARETO, Family, get_family
from progcens.families.base import ALPHA
from progcens.inference.bootstrap import Bootstrap
from progcens.inference.goodness import distance, pvalue
from progcens.inference.intervals import BOOTSTRAP_METHODS, METHODS, Intervals, Method, default_method
from progcens.inference.likelihood import Law
from progcens.inference.mle import Fits, maximise
from progcens.inference.numerics import order_statistics, tail_probabilities
from progcens.inference.pivots import JointRegion, ThetaPivot, joint_region
from progcens.inference.quantities import Quantity
from progcens.kernels.search import LOWER_EDGE, UPPER_EDGE
from progcens.sample import Sample

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Advance = Callable[[int], None]
_ROWS_AT_ONCE = 500_000  # of bootstrap samples


class Limit(NamedTuple):
    """The law that the likelihood climbs towards when there is no finite MLE."""

    family: str
    params: dict[str, float]


class GoodnessOfFit(NamedTuple):
    statistic: float
    pvalue: float
    resamples: int
    resamples_without_fit: int  # these are left out of the p-value


@dataclass
class IntervalTable:
    """The intervals of one method, the reasons for any that it cannot give, and what a reader should know."""

    method: str
    intervals: dict[str, Interval] = field(default_factory=dict)
    refusals: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class Fit:
    """The result of `fit`.

    A quantity is a parameter's name, ``"survival(t)"``, ``"hazard(t)"``, ``"quantile(p)"`` or a B-life such as
    ``"B10"``.

    Attributes
    ----------
    sample : Sample
    family : str
    exists : bool
        Whether there is a finite MLE. `status` says the same as "ok" or "no-finite-mle".
    params : dict or None
    loglik : float
        The sum of d log f + (k (d + r) - d) log S; its supremum when there is no finite MLE.
    aic : float
    limit : Limit or None
    """

    def __init__(self, sample: Sample, family: Family) -> None:
        self._family, self._fits = family, maximise(family, sample.batch)
        self.sample, self.family = sample, family.name
        self.exists, self.loglik = bool(self._fits.exists[0]), float(self._fits.loglik[0])
        self.status = "ok" if self.exists else "no-finite-mle"
        self.params = {name: self.estimate(name) for name in family.parameters} if self.exists else None
        self.aic = 2 * len(family.parameters) - 2 * self.loglik

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in (self.params or {}).items()) or "no finite MLE"
        return f"<Fit of {self.family}: {values}, loglik={self.loglik:.6g}>"

    @cached_property
    def limit(self) -> Limit | None:
        family, place = self._family, self._fits.place[0]
        if place == LOWER_EDGE and family.exponential_limit:
            return Limit("exponential", Fit(self.sample, EXPONENTIAL).params or {})
        if place == UPPER_EDGE and family.pareto_limit:
            return Limit("pareto", {"shape": float(np.exp(self._fits.level[0]) * self._fits.theta[0]), "scale": 1.0})
        return None

    def estimate(self, quantity: str) -> float:
        """Without a finite MLE, the limiting value, which may be 0 or infinite; NaN if there is no limit."""
        return float(self._fits.estimate_or_limit(quantities_of(self._family, quantity)[0])[0])

    def standard_error(self, quantity: str) -> float:
        """From the observed information. NaN without a finite MLE, and for what depends on Pareto's scale."""
        parsed = quantities_of(self._family, quantity)[0]
        return np.nan if Method("wald").refusal(parsed) else float(self._fits.standard_error(parsed)[0])

    def confidence_interval(
        self,
        quantity: str | None = None,
        level: float = 0.95,
        *,
        method: str | None = None,
        resamples: int = 1000,
        rng: Seed = None,
    ) -> Any:
        """An `Interval` (low, high) for one quantity, or by default a dict with one for each parameter.

        `method` is "profile-t", "profile", "wald", "wald-log", "pivot", "f-pivot", "f-pivot(j)", "bootstrap-p" or
        "bootstrap-t". The default is "profile-t", the profile likelihood with a cut-off that allows for few failures,
        but "profile" for the exponential and "pivot" for Pareto.
        A limit is 0 or infinite where the data cannot bound it.
        """
        table = interval_table(self, quantity, level, method, resamples, rng)
        _announce(table.notes)
        if quantity is not None and table.refusals:
            raise NotApplicableError(*table.refusals.values())
        return table.intervals if not isinstance(quantity, str) else table.intervals[quantity]

    def summary(
        self,
        quantities: Sequence[str] | None = None,
        level: float = 0.95,
        *,
        method: str | None = None,
        resamples: int = 1000,
        rng: Seed = None,
    ) -> "pd.DataFrame":
        """A row for each quantity (by default the parameters) with estimate, standard_error, low, high and method."""
        import pandas as pd

        table = interval_table(self, quantities, level, method, resamples, rng)
        _announce(table.notes)
        rows = {
            each.name: [
                *(self.estimate(each.name), self.standard_error(each.name)),
                *(*table.intervals.get(each.name, (np.nan, np.nan)), table.method),
            ]
            for each in quantities_of(self._family, quantities)
        }
        columns = ["estimate", "standard_error", "low", "high", "method"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("quantity")

    def joint_region(self, level: float = 0.95, *, split: int | None = None) -> JointRegion:
        """The exact region for both parameters from the F pivot at j = `split`, with `limits`, `area` and `empty`."""
        method, failures = Method("f-pivot", split), self.sample.failures
        method.check(self._family, failures, _has_exact_spacings(self.sample))
        if ALPHA not in self._family.parameters.values():
            raise NotApplicableError(f"the joint region is in terms of alpha, which {self.family} does not report")
        return joint_region(ThetaPivot(self._family, self.sample.batch, method.split_of(failures)), check_level(level))

    def goodness_of_fit(self, *, resamples: int = 999, rng: Seed = None) -> GoodnessOfFit:
        """A distance from the Kaplan-Meier curve, and its p-value by parametric bootstrap under the design."""
        return goodness_of_fit(self, resamples, rng)

    def plot(self, level: float = 0.95) -> "Figure":
        """A probability plot, and the fitted survival with its pointwise band over the Kaplan-Meier curve."""
        from progcens.analysis.plots import plot_fit

        return plot_fit(self._with_law(), self.sample, check_level(level))

    @cached_property
    def distribution(self) -> Any:
        """The fitted lifetime of one unit as a frozen SciPy distribution; the limit, without a finite MLE."""
        from progcens.analysis.distribution import frozen

        if self.limit is None:
            return frozen(self._with_law().law(0), self.params or {})
        family = EXPONENTIAL if self.limit.family == "exponential" else PARETO
        return frozen(Law(family, *family.coordinates(self.limit.params)), self.limit.params)

    def _with_law(self) -> Fits:
        if not (self.exists or self._fits.at_limit[0]):
            raise NotApplicableError(f"{no_mle_reason(self)}, so there is no fitted {self.family} distribution")
        return self._fits


def fit(sample: Sample, family: str | Path) -> Fit:
    """Find the global maximum of the likelihood, or that there is none.

    `family` is lomax, pareto, exponential, weibull, gompertz, burr12, gie, lognormal or loglogistic, or the path of a
    Python file that defines one.
    """
    result = Fit(check_sample(sample), get_family(family))
    _announce(overflow_notes(result))
    return result


def rank_families(sample: Sample, families: Sequence[str | Path] | None = None) -> list[Fit]:
    """Fits in order of AIC, best first; those with no finite MLE come last. By default, of all nine families."""
    fits = [Fit(check_sample(sample), get_family(family)) for family in families or FAMILIES]
    return sorted(fits, key=lambda each: (not each.exists, each.loglik == np.inf, each.aic))


def no_mle_reason(result: Fit) -> str:
    if result.limit:
        return f"the likelihood climbs towards its {get_family(result.limit.family).title} limit"
    if result.loglik == np.inf:
        return "the likelihood grows without bound, as it does when every failure is at the last time"
    return f"the likelihood is highest at an end of the range of {result._family.theta_parameter}"


def overflow_notes(result: Fit) -> list[str]:
    return [
        f"the {result.family} {name} is too {'large' if value else 'small'} for floating point, "
        f"and shows as {value:g}; the likelihood, survival, hazard and quantiles are unaffected"
        for name, value in (result.params or {}).items()
        if value in (0, np.inf)
    ]


def _has_exact_spacings(sample: Sample) -> bool:
    return sample.design.exact_pivots if sample.design else bool(sample.failed.all())


def _announce(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, ProgcensWarning, stacklevel=3)


def interval_table(
    result: Fit,
    names: str | Sequence[str] | None,
    level: float,
    method_name: str | None,
    resamples: int,
    rng: Seed,
    advance: Advance = lambda _: None,
) -> IntervalTable:
    family, sample, level = result._family, result.sample, check_level(level)
    table = IntervalTable(method_name or default_method(family))
    method = Method.parse(table.method, METHODS + BOOTSTRAP_METHODS)
    method.check(family, sample.failures, _has_exact_spacings(sample))
    wanted = quantities_of(family, names)
    table.refusals = {each.name: reason for each in wanted if (reason := method.refusal(each))}
    quantities = [each for each in wanted if each.name not in table.refusals]
    if not (result.exists or method.is_pivot or (method.is_profile and result._fits.at_limit[0])):
        advice = "; use 'profile-t'" if result._fits.at_limit[0] else ""
        raise NotApplicableError(f"'{method.kind}' needs a finite MLE, but {no_mle_reason(result)}{advice}")

    if method.kind in BOOTSTRAP_METHODS:
        limits = _bootstrap_limits(result, method, quantities, level, resamples, rng, advance, table.notes)
    else:
        intervals = Intervals(result._fits, level, nodes_for(sample))
        limits = [intervals(method, each)[0] for each in quantities]
    table.intervals = {each.name: Interval(*pair.tolist()) for each, pair in zip(quantities, limits, strict=True)}
    if method.is_pivot and not _has_exact_spacings(sample):
        table.notes.append("the pivot is exact under progressive Type-II censoring, and approximate for this test")
    theta_limits = table.intervals.get(family.theta_parameter or "")
    if method.is_pivot and theta_limits and theta_limits.low == theta_limits.high:
        table.notes.append(
            f"the exact set for {family.theta_parameter} is empty: every value is rejected at this level"
        )
    return table


def _resample(result: Fit, resamples: int, rng: Seed, advance: Advance) -> Iterator[Bootstrap]:
    design, generator = result.sample.resampling_design(), np.random.default_rng(rng)
    whole_number("the number of resamples", resamples, 19, MOST_DRAWS)
    at_once = max(_ROWS_AT_ONCE // design.rows, 1)
    for done in range(0, resamples, at_once):
        count = min(at_once, resamples - done)
        yield Bootstrap.draw(result._with_law(), design, count, generator)
        advance(count)


def _bootstrap_limits(
    result: Fit,
    method: Method,
    quantities: list[Quantity],
    level: float,
    resamples: int,
    rng: Seed,
    advance: Advance,
    notes: list[str],
) -> list[Any]:
    values: list[list[Any]] = [[] for _ in quantities]
    without_mle = at_limit = 0
    for part in _resample(result, resamples, rng, advance):
        without_mle, at_limit = without_mle + part.without_mle, at_limit + int(part.refits.at_limit.sum())
        for found, quantity in zip(values, quantities, strict=True):
            found.append(part.values(method.kind, quantity))
    if without_mle:
        counted = at_limit if method.kind == "bootstrap-p" else 0
        fate = [f"{counted} count at their limit"] * bool(counted)
        fate += [f"{without_mle - counted} are left out"] * (without_mle > counted)
        notes.append(f"{without_mle} of {resamples} resamples have no finite MLE; {' and '.join(fate)}")
    return [order_statistics(np.concatenate(found), tail_probabilities(level)) for found in values]


def goodness_of_fit(result: Fit, resamples: int, rng: Seed, advance: Advance = lambda _: None) -> GoodnessOfFit:
    observed = float(distance(result._with_law())[0])
    distances = np.concatenate([distance(part.refits) for part in _resample(result, resamples, rng, advance)])
    return GoodnessOfFit(observed, pvalue(observed, distances), resamples, int(np.isnan(distances).sum()))
