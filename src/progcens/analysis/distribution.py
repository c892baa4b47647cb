"""A fitted law as a frozen SciPy distribution."""

from typing import Any

import numpy as np
from scipy import stats

from progcens.batch import Array
from progcens.inference.likelihood import Law


class _FromLaw(stats.rv_continuous):
    """For the families that SciPy lacks, and for parameters beyond floating point."""

    def __init__(self, law: Law, **options: Any) -> None:
        super().__init__(**options)
        self._law = law

    def _updated_ctor_param(self) -> dict[str, Any]:  # SciPy rebuilds a distribution when it freezes it
        return {**super()._updated_ctor_param(), "law": self._law}

    def _logsf(self, time: Array) -> Array:
        return -self._law.cumulative_hazard(time)

    def _sf(self, time: Array) -> Array:
        return np.exp(self._logsf(time))

    def _cdf(self, time: Array) -> Array:
        return -np.expm1(self._logsf(time))

    def _logpdf(self, time: Array) -> Array:
        return self._law.family.log_hazard(time, self._law.level, self._law.theta) + self._logsf(time)

    def _pdf(self, time: Array) -> Array:
        return np.nan_to_num(np.exp(self._logpdf(time)))

    def _ppf(self, probability: Array) -> Array:
        return self._law.time_at(-np.log1p(-np.asarray(probability)))

    def _isf(self, probability: Array) -> Array:
        return self._law.time_at(-np.log(probability))


def frozen(law: Law, params: dict[str, float]) -> Any:
    family = law.family
    if family.scipy_name is None or not all(0 < value < np.inf for value in params.values()):
        return _FromLaw(law, a=0.0, name=family.name)()
    shapes = [value for name, value in params.items() if name != "scale"]
    return getattr(stats, family.scipy_name)(*shapes, scale=params.get("scale", 1.0))
