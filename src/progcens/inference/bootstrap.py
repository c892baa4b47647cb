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
        return len(self.refits.place) - np.count_nonzero(self.refits.exists)

    def estimates(self, quantity: Quantity, kept: Array | bool = True) -> Array:
        """A resample whose likelihood climbs to a limit counts at that limit; one with no limit has no estimate."""
        refits = self.refits
        values = refits.estimate_or_limit(quantity) if (kept & refits.at_limit).any() else refits.estimate(quantity)
        return values[kept & ~np.isnan(values)]

    @quiet
    def studentised(self, quantity: Quantity, kept: Array | bool = True, *, reflect: bool = True) -> Array:
        """estimate - error * t for each resample with a finite MLE; their quantiles are Hall's bootstrap-t limits.

        Without `reflect`, the t statistics are added instead.
        """
        estimate, error = self.original.estimate(quantity), self.original.standard_error(quantity)
        t = (self.refits.estimate(quantity) - estimate) / self.refits.standard_error(quantity)
        return estimate + error * (-t if reflect else t)[kept & ~np.isnan(t)]

    def interval(self, method: str, quantity: Quantity, level: float) -> Array:
        values = self.estimates(quantity) if method == "bootstrap-p" else self.studentised(quantity)
        return order_statistics(values, tail_probabilities(level))
