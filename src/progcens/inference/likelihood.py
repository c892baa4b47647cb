"""The likelihood of a batch at given points, and the lifetime law at one point."""

from dataclasses import dataclass

import numpy as np

from progcens.batch import Array, Batch
from progcens.compiled.lanes import WIDTH
from progcens.elementary import quiet
from progcens.families import Family
from progcens.kernels.bind import kernels_of, profile_each


def _in_lanes(values: Array) -> Array:
    """A copy whose last axis fills whole lanes, by repeating its last entry."""
    count = values.shape[-1]
    padded = np.empty((*values.shape[:-1], count + -count % WIDTH))
    padded[..., :count], padded[..., count:] = values, values[..., -1:]
    return padded


def data_of(batch: Batch) -> tuple[Array, Array, Array, float]:
    """The leading arguments of every kernel."""
    return batch.time, batch.failed, batch.removed, float(batch.group_size)


def profile(family: Family, batch: Batch, theta: Array) -> tuple[Array, Array]:
    """The best level, and the log-likelihood there, at each theta of a (replicates, points) array."""
    padded = _in_lanes(theta)
    out = np.empty((2, *padded.shape))
    profile_each()(kernels_of(family).profile, *data_of(batch), batch.failures, padded, out)
    level, loglik = out[..., : theta.shape[1]]
    return level, np.where(loglik < np.inf, loglik, -np.inf)  # a formula that overflows gives NaN or infinity


def linked_surface(family: Family, batch: Batch, level: Array, theta: Array) -> Array:
    """The log-likelihood and its first two derivatives in the level, where the link is not proportional."""
    level, theta = np.broadcast_arrays(level, theta)
    flat = [_in_lanes(values.reshape(len(batch), -1)) for values in (level, theta)]
    out = np.empty((3, *flat[0].shape))
    kernels_of(family).linked_surface(*data_of(batch), *flat, out)
    return out[..., : level[0].size].reshape(3, *level.shape)


@dataclass(frozen=True)
class Law:
    """One member of a family, as a design needs it to simulate."""

    family: Family
    level: float
    theta: float

    def cumulative_hazard(self, time: Array) -> Array:
        return self.family.cumulative_hazard(time, self.level, self.theta)

    @quiet
    def time_at(self, cumulative_hazard: Array) -> Array:
        family = self.family
        values = cumulative_hazard if family.proportional else family.link.z_at_cumulative_hazard(cumulative_hazard)
        padded = _in_lanes(np.ravel(values))
        kernels_of(family).lifetimes(padded, family.proportional, self.level, self.theta)
        return padded[: np.size(values)].reshape(np.shape(values))
