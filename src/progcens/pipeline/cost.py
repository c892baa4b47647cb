"""Rough running times, to size jobs and to warn of a large study. They affect no result."""

from progcens.families import LOMAX, WEIBULL, Family
from progcens.study import schema
from progcens.study.estimators import interval_method, resamples_of
from progcens.study.scenarios import Scenario


def seconds_per_replicate(family: Family, scenario: Scenario, estimators: dict[str, schema.EstimatorSpec]) -> float:
    """From measurements at 20 rows, in microseconds, on one core of a 2021 server processor."""
    size = max(scenario.design.rows, 10) / 20
    fit = size * (1.3 if family is LOMAX else 2.0 if family is WEIBULL or family.closed_form_theta else 25.0)
    fit *= 4 if family.source else 1
    total, resamples, chains = 10 + fit, set(), {}
    for spec in estimators.values():
        quantities = len(spec.quantities or ())
        resamples.add(resamples_of(spec))
        if isinstance(spec, schema.MleSpec):
            for method in map(interval_method, spec.intervals):
                total += 300 * size + 90 * quantities if method.is_pivot else (10 + 3 * fit) * quantities
        elif isinstance(spec, schema.BootstrapSpec):
            total += 100 * quantities
        elif isinstance(spec, schema.BayesSpec):
            total += (30 if family.proportional else 4000 * size) + 80 * quantities * len(spec.intervals)
        else:
            chains[spec.prior.model_dump_json()] = spec.draws * (0.03 + fit / 60)
    return 1e-6 * (total + sum(chains.values()) + sum(count * (fit + 0.3 * size) for count in resamples))
