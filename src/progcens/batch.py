"""Many life tests as arrays: the only form in which estimators see data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True)
class Batch:
    """C-contiguous, writable float64 arrays of shape (replicates, rows), with time ascending along each replicate.

    Counts are groups of `group_size` units. A replicate with fewer rows than the widest repeats its last
    time with zero counts, which adds nothing to the likelihood.
    """

    time: Array
    failed: Array
    removed: Array
    group_size: int = 1

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, replicates: slice | Array) -> "Batch":
        return Batch(self.time[replicates], self.failed[replicates], self.removed[replicates], self.group_size)

    @cached_property
    def failures(self) -> Array:
        return np.einsum("ij->i", self.failed)  # several times faster than `sum` along short rows

    @cached_property
    def weight(self) -> Array:
        """Units that leave the test at each row."""
        return self.group_size * (self.failed + self.removed)

    @cached_property
    def first_failure(self) -> Array:
        """Infinite for a replicate with no failure."""
        return np.where(self.failed > 0, self.time, np.inf).min(axis=1)
