"""Maximum likelihood for a batch, with the observed information."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from progcens.batch import Array, Batch
from progcens.compiled.lanes import WIDTH
from progcens.elementary import quiet
from progcens.families import Family
from progcens.inference.likelihood import Law, data_of, linked_surface, profile
from progcens.inference.quantities import Quantity
from progcens.kernels import bind
from progcens.kernels.search import INTERIOR, LOWER_EDGE, NO_FAILURES, UNBOUNDED, UPPER_EDGE

_FLAT = 300  # failures over the profile's curvature at its peak


@dataclass(frozen=True)
class Fits:
    """One entry a replicate. Without a finite MLE, (level, theta) is a point far along the path to the supremum."""

    family: Family
    batch: Batch
    theta: Array
    level: Array
    loglik: Array
    log_theta_variance: Array
    ridge: Array  # slope of the best level in log theta
    place: Array

    def __getitem__(self, replicates: slice | Array) -> "Fits":
        arrays = self.theta, self.level, self.loglik, self.log_theta_variance, self.ridge, self.place
        return Fits(self.family, self.batch[replicates], *(array[replicates] for array in arrays))

    @property
    def exists(self) -> Array:
        return self.place == INTERIOR

    @property
    def at_limit(self) -> Array:
        """The likelihood climbs to a finite supremum at the edge of the parameter space."""
        return (self.place == LOWER_EDGE) | (self.place == UPPER_EDGE)

    def law(self, replicate: int) -> Law:
        return Law(self.family, float(self.level[replicate]), float(self.theta[replicate]))

    def estimate(self, quantity: Quantity) -> Array:
        """NaN without a finite MLE."""
        return np.where(self.exists, quantity(self.level, self.theta), np.nan)

    def estimate_or_limit(self, quantity: Quantity) -> Array:
        """As `estimate`, but the limiting value, which may be 0 or infinite, where the likelihood has a limit."""
        values = self.estimate(quantity)
        if self.at_limit.any():
            values[self.at_limit] = quantity.from_working(quantity.working_at_edge(*self._path_to_limit))
        return values

    @cached_property
    def _path_to_limit(self) -> tuple[Array, Array]:
        limited = self[self.at_limit]
        inward = np.where(limited.place == LOWER_EDGE, np.e, 1 / np.e)
        theta = np.column_stack([limited.theta, limited.theta * inward])
        return profile(self.family, limited.batch, theta)[0], theta

    @cached_property
    def level_information(self) -> Array:
        if self.family.proportional:
            return self.batch.failures
        return -linked_surface(self.family, self.batch, self.level, self.theta)[2]

    @quiet
    def working_error(self, quantity: Quantity) -> Array:
        """The standard error on the working scale, by the delta method on the observed information.

        A move along the ridge of the likelihood and a move of the level alone are uncorrelated, so variances add.
        """

        def slope(level_rate: Array | float, log_theta_rate: float) -> Array:
            step = 1e-5 / np.sqrt(1 + np.abs(level_rate))
            ahead, behind = (
                quantity.working(self.level + move * level_rate, self.theta * np.exp(move * log_theta_rate))
                for move in (step, -step)
            )
            return (ahead - behind) / (2 * step)

        variance = slope(self.ridge, 1.0) ** 2 * self.log_theta_variance + slope(1.0, 0.0) ** 2 / self.level_information
        return np.where(self.exists, np.sqrt(variance), np.nan)

    @quiet
    def standard_error(self, quantity: Quantity) -> Array:
        working, step = quantity.working(self.level, self.theta), 1e-5
        log_slope = (quantity.log_from_working(working + step) - quantity.log_from_working(working - step)) / (2 * step)
        return quantity.from_working(working) * log_slope * self.working_error(quantity)


@quiet
def maximise(family: Family, batch: Batch) -> Fits:
    if family.closed_form_theta:
        out = np.empty((6, len(batch)))
        out[0] = family.closed_form_theta(batch)
        out[1:3] = np.squeeze(profile(family, batch, out[0, :, None]), axis=2)
        out[3:5] = 0.0
        out[5] = np.select([batch.failures == 0, np.isfinite(out[1])], [NO_FAILURES, INTERIOR], UNBOUNDED)
        out[2, out[5] == UNBOUNDED] = np.inf
    else:
        out = _search(family, batch, family.scan_step)
    out[2, out[5] == NO_FAILURES] = 0.0  # the supremum of the probability that nothing fails
    return Fits(family, batch, *out)


def _search(family: Family, batch: Batch, step: float) -> Array:
    """The six rows of `Fits`."""
    spans = np.array(family.span_of(batch)[:3])
    if not np.isfinite(spans.sum()):  # a simulated time overflowed; that replicate comes out without an MLE
        spans = np.nan_to_num(spans, nan=1.0, posinf=1.0)
        spans[2] = np.maximum(spans[2], spans[1] + 1)
    work = np.empty((6, int((spans[2] - spans[1]).max(initial=0) / step) + 2 * WIDTH))
    out = np.full((6, len(batch)), np.nan)
    bind.maximise()(bind.kernels_of(family).profile, *data_of(batch), spans, step, family.exponential_limit, work, out)
    if step == family.scan_step < 1:
        # Two peaks can share a step of the scan only if both are nearly flat, so such a profile is scanned again.
        variance = out[3] * (out[0] / (out[0] + spans[0] * family.exponential_limit)) ** 2
        flat = np.flatnonzero(variance * batch.failures > _FLAT)
        if len(flat):
            out[:, flat] = _search(family, batch[flat], step / 8)
    return out
