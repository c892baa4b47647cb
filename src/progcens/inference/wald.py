"""Wald intervals from the observed information."""

from statistics import NormalDist

import numpy as np

from progcens.batch import Array
from progcens.elementary import quiet
from progcens.inference.mle import Fits
from progcens.inference.quantities import Quantity


def normal_limits(level: float) -> Array:
    return np.array([-1.0, 1.0]) * NormalDist().inv_cdf((1 + level) / 2)


@quiet
def wald(fits: Fits, quantity: Quantity, level: float) -> Array:
    """Limits of shape (replicates, 2). They are not cut at zero."""
    return fits.estimate(quantity)[:, None] + fits.standard_error(quantity)[:, None] * normal_limits(level)


@quiet
def wald_log(fits: Fits, quantity: Quantity, level: float) -> Array:
    """Symmetric on the quantity's working scale, so the limits stay in its range."""
    centre = quantity.working(fits.level, fits.theta)
    return quantity.from_working(centre[:, None] + fits.working_error(quantity)[:, None] * normal_limits(level))
