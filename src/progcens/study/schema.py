"""The keys of a study file."""

import math
import re
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from progcens.designs import DESIGNS
from progcens.study.yaml_file import Model

FORMAT_VERSION = 1
_Item = TypeVar("_Item")


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number; got {str(value).lower()}")
    return value


def is_safe_name(name: str) -> bool:
    return bool(re.fullmatch(r"\w[\w.-]{0,59}", name)) and not name.endswith(".")


def _safe_name(name: str) -> str:
    if not is_safe_name(name):
        raise ValueError(
            f"expected up to 60 letters, digits, '_', '-' and '.', since it names a file; got {name!r:.90}"
        )
    return name


def _label(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


Count = Annotated[int, Field(ge=1), BeforeValidator(_not_boolean)]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_not_boolean)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Positive = Annotated[Number, Field(gt=0, allow_inf_nan=False)]
Level = Annotated[Number, Field(gt=0, lt=1)]
Name = Annotated[str, AfterValidator(_safe_name), BeforeValidator(_label, json_schema_input_type=str | float)]
Label = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_label, json_schema_input_type=str | float)]
Grid: TypeAlias = _Item | Annotated[list[_Item], Field(min_length=1)]
Scheme = Label | list[Whole]


def as_list(grid: Any) -> list[Any]:
    return grid if isinstance(grid, list) else [grid]


class DesignGrid(Model):
    """A list under any key is a grid."""

    type: Literal[tuple(DESIGNS)] = "progressive"  # type: ignore[valid-type]
    n: Grid[Count]
    """Groups on test."""
    m: Grid[Count] | None = None
    """Planned failures."""
    k: Grid[Count] | None = None
    """Units in a group; 1 if left out."""
    T: Grid[Number] | None = None
    """The time limit of an adaptive or hybrid test."""
    scheme: list[Whole] | Grid[Scheme] | dict[Label, Scheme] | None = None
    """first, middle, last, even, or removals such as "10, 0*19". A mapping gives each scheme a label."""
    min_failures: Grid[Count] | None = None
    """For generalised_hybrid."""
    times: Grid[list[Number]] | None = None
    """Removal times, for progressive1."""
    probability: Grid[Number] | None = None
    """The chance that each spare unit is removed, for binomial."""


class GammaPriorSpec(Model):
    type: Literal["gamma"]
    parameters: dict[str, tuple[Number, Number]] = Field(default_factory=dict)
    """[shape, rate] for each parameter."""


class PowerGammaPriorSpec(Model):
    type: Literal["power-gamma"]
    a: Number = -1.0
    b: Number = 0.0
    g: Number = 1.0
    h: Number = math.inf


class DiscretePriorSpec(Model):
    """Give either `survival`, or `shapes` and `rates`."""

    type: Literal["discrete"]
    values: list[Positive]
    masses: list[Positive] | None = None
    survival: dict[Positive, Level] | None = None
    """The prior mean survival at two times."""
    shapes: list[Positive] | None = None
    rates: list[Positive] | None = None


PriorSpec = Annotated[GammaPriorSpec | PowerGammaPriorSpec | DiscretePriorSpec, Field(discriminator="type")]


class _Estimator(Model):
    quantities: list[str] | None = None
    """In place of the study's."""
    level: Level | None = None
    """In place of the study's."""


class MleSpec(_Estimator):
    method: Literal["mle"]
    intervals: list[str] = Field(default_factory=list)
    """profile-t, profile, wald, wald-log, pivot, f-pivot, f-pivot(j), bootstrap-p, bootstrap-t."""
    resamples: Annotated[Count, Field(le=1_000_000)] = 1000
    """For the bootstrap intervals."""


class BootstrapSpec(_Estimator):
    """The estimate is the mean of the bootstrap values, and the interval is their quantiles."""

    method: Literal["bootstrap"]
    interval: Literal["bootstrap-p", "bootstrap-t", "bootstrap-t-unreflected"] = "bootstrap-p"
    resamples: Annotated[Count, Field(le=1_000_000)] = 1000
    without_mle: Literal["limit", "drop"] = "limit"
    """What becomes of a resample with no finite MLE. It is counted either way."""
    window: dict[str, tuple[Number, Number]] | None = None
    """Keep only resamples whose estimates lie between these limits."""


class _Bayesian(_Estimator):
    prior: PriorSpec = GammaPriorSpec(type="gamma")
    loss: Grid[str] = "squared"
    """squared, absolute, linex(a) or entropy(q)."""
    intervals: list[Literal["credible"]] = Field(default=["credible"])


class BayesSpec(_Bayesian):
    method: Literal["bayes"]


class McmcSpec(_Bayesian):
    method: Literal["mcmc"]
    draws: Annotated[Count, Field(le=1_000_000)] = 10_000
    """Including the burn-in."""
    burn_in: Whole = 1000
    start: Literal["posterior", "mle"] = "posterior"
    """With `mle`, the start and step come from the MLE, and a replicate without one has no chain."""


EstimatorSpec = Annotated[MleSpec | BootstrapSpec | BayesSpec | McmcSpec, Field(discriminator="method")]


class ExperimentSpec(Model):
    """One set of simulated samples. A key that is left out takes the study's value."""

    family: str | None = None
    truth: Grid[dict[str, Positive]] | None = None
    designs: Annotated[list[DesignGrid], Field(min_length=1)] | None = None
    quantities: list[str] | None = None
    estimators: Annotated[list[Label], Field(min_length=1)] | None = None
    """Names from the study's `estimators`."""


class FutureTest(Model):
    scheme: Scheme
    n: Count | None = None
    m: Count | None = None
    k: Count = 1


class ExampleSpec(Model):
    """The study's estimators applied to one data file."""

    data: str
    """Relative to the study file."""
    design: DesignGrid | None = None
    k: Count | None = None
    """Units in a group, when there is no `design`."""
    quantities: list[str] | None = None
    estimators: Annotated[list[Label], Field(min_length=1)] | None = None
    repeats: Annotated[Count, Field(le=100_000)] = 19
    """Runs of each bootstrap or chain. Their median is reported, with their range."""
    f_pivot: list[Count] = Field(default_factory=list)
    """Values of j for the exact interval and joint region."""
    predict_removed: bool = False
    predict_future: FutureTest | None = None
    mean_cutoffs: list[Positive] = Field(default_factory=list)
    """Also give the predictive mean's integral up to each of these times."""


Selector = dict[str, Grid[Label]]


class PrintedTable(Model):
    experiment: Label | None = None
    examples: list[Label] | None = None
    estimators: dict[str, Label] = Field(default_factory=dict)
    """Printed names that differ from the study's."""


class Window(Model):
    """Keep only the replicates whose estimate lies between two limits."""

    estimator: Label
    quantity: str
    low: Number = 0.0
    high: Number = math.inf


class Variant(Model):
    """Another way to compute the selected cells, tried where the stated method does not match."""

    id: Name
    where: Grid[Selector]
    estimator: Label | None = None
    statistic: str | None = None
    """In place of the printed one, for which `{}` stands."""
    window: Window | None = None
    transform: Literal["absolute", "floor-at-zero", "reverse-rows", "continued-formula"] | None = None


class Side(Model):
    estimator: Label | None = None
    design: dict[str, Label] = Field(default_factory=dict)


class Claim(Model):
    """A stated conclusion: the statistic of `first` is smaller than, or close to, that of `second`."""

    id: Name
    text: str
    experiments: list[Label] | None = None
    statistics: list[Literal["mse", "rmse", "absolute_bias", "length"]]
    relation: Literal["smaller", "close"] = "smaller"
    quantities: list[str] | None = None
    estimators: list[Label] | None = None
    """When the sides are designs: the estimators to compare them under."""
    first: Grid[Side]
    second: Grid[Side]


class PrintedSpec(Model):
    """Printed values to judge against the study's results."""

    file: str
    """A CSV with the columns cell, table, row, estimator, quantity, statistic and printed."""
    replicates: Count | None = None
    """Behind the printed values, if not the study's number."""
    quantities: dict[str, str] = Field(default_factory=dict)
    """Printed names that differ from the study's."""
    tables: dict[Name, PrintedTable] = Field(default_factory=dict)
    variants: list[Variant] = Field(default_factory=list)
    findings: dict[Name, Grid[Selector]] = Field(default_factory=dict)
    claims: list[Claim] = Field(default_factory=list)


class StudyFile(Model):
    """A progcens simulation study."""

    format_version: Literal[1] = 1
    name: Name
    title: str | None = None
    family: str
    """A family's name, or the path of a Python file that defines one. That file is run."""
    truth: Grid[dict[str, Positive]] | None = None
    designs: Annotated[list[DesignGrid], Field(min_length=1)] | None = None
    quantities: list[str] | None = None
    """Parameters, survival(t), hazard(t), quantile(p) or B10; by default the parameters."""
    replicates: Annotated[Count, Field(le=10_000_000)] = 1000
    seed: Whole = 1
    level: Level = 0.95
    estimators: Annotated[dict[Label, EstimatorSpec], Field(min_length=1)]
    experiments: dict[Name, ExperimentSpec] | None = None
    examples: dict[Label, ExampleSpec] = Field(default_factory=dict)
    printed: PrintedSpec | None = None


class PriorFile(Model):
    prior: PriorSpec
