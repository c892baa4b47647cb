"""Bayes estimates under the papers' loss functions, from a posterior or from draws."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from progcens.batch import Array
from progcens.elementary import quiet
from progcens.errors import InputError, expected_one_of
from progcens.inference.quantities import Quantity

LOSSES = ("squared", "absolute", "linex", "entropy")


class Distribution(Protocol):
    def quantile(self, quantity: Quantity, probability: float) -> Array: ...
    def log_moment(self, quantity: Quantity, power: float) -> Array: ...
    def log_laplace(self, quantity: Quantity, coefficient: float) -> Array: ...


@dataclass(frozen=True)
class Loss:
    kind: str
    asymmetry: float = 0.0

    @classmethod
    def parse(cls, text: str) -> "Loss":
        """`squared`, `absolute`, `linex(a)` or `entropy(q)`."""
        kind, _, rest = text.replace(" ", "").lower().partition("(")
        if kind not in LOSSES:
            raise InputError(f"unknown loss '{text}': {expected_one_of(kind, LOSSES)}")
        if kind in ("squared", "absolute"):
            if rest:
                raise InputError(f"the loss '{kind}' takes no number; got '{text}'")
            return cls(kind)
        try:
            asymmetry = float(rest.removesuffix(")"))
        except ValueError:
            asymmetry = 0.0
        if asymmetry == 0 or not np.isfinite(asymmetry):
            raise InputError(f"the loss '{text}' needs a number other than zero, as in {kind}(1)")
        return cls(kind, asymmetry)

    @quiet
    def estimate(self, distribution: Distribution, quantity: Quantity) -> Array:
        if self.kind == "absolute":
            return distribution.quantile(quantity, 0.5)
        if self.kind == "linex":
            return -distribution.log_laplace(quantity, self.asymmetry) / self.asymmetry
        power = 1.0 if self.kind == "squared" else -self.asymmetry
        return np.exp(distribution.log_moment(quantity, power) / power)
