"""The parametric bootstrap: rerun the whole design on the fitted law, and refit."""

from dataclasses import dataclass

import numpy as np

from progcens.batch import Array
from progcens.designs import Design
from progcens.elementary import quiet
from progcens.inference.mle import Fits, maximise
from progcens.inference.numerics import order_statistics, tail_probabilities
from progcens.inference.quantities import Quantity


@dataclass(frozen=True)
class Bootstrap:
    original: Fits  # a batch of one
    refits: Fits

    @classmethod
    def draw(cls, original: Fits, design: Design, resamples: int, rng: np.random.Generator) -> "Bootstrap":
        return cls(original, maximise(original.family, design.simulate(rng, resamples, original.law(0))))

    @property
    def without_mle(self) -> int:
        return int((~self.refits.exists).sum())

    def keeping(self, resamples: Array) -> "Bootstrap":
        return Bootstrap(self.original, self.refits[resamples])

    def estimates(self, quantity: Quantity) -> Array:
        """A resample whose likelihood climbs to a limit counts at that limit; one with no limit has no estimate."""
        values = self.refits.estimate_or_limit(quantity)
        return values[~np.isnan(values)]

    def percentile(self, quantity: Quantity, level: float) -> Array:
        return order_statistics(self.estimates(quantity), tail_probabilities(level))

    @quiet
    def t_statistics(self, quantity: Quantity) -> Array:
        """Of the resamples with a finite MLE; the others have no standard error."""
        values = (self.refits.estimate(quantity) - self.original.estimate(quantity)) / self.refits.standard_error(
            quantity
        )
        return values[~np.isnan(values)]

    def studentised(self, quantity: Quantity, level: float, *, reflect: bool = True) -> Array:
        """Bootstrap-t limits. Hall's method subtracts the opposite quantile; without `reflect`, each is added."""
        quantiles = order_statistics(self.t_statistics(quantity), tail_probabilities(level))
        shift = -quantiles[::-1] if reflect else quantiles
        return self.original.estimate(quantity) + self.original.standard_error(quantity) * shift
