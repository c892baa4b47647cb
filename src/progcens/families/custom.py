"""A user's own family, S(t) = exp(-alpha g(t, theta)), from a Python file."""

import math
import traceback
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from progcens.batch import Array
from progcens.errors import InputError
from progcens.families.base import ALPHA, THETA, Family, Span
from progcens.families.consistency import check_definition

_REQUIRED = {
    "g": "g(t, theta), with S(t) = exp(-alpha * g(t, theta))",
    "dg": "dg(t, theta), the derivative of g in t",
    "inverse": "inverse(y, theta), the t at which g(t, theta) = y",
}

formula: Any = None


def _logarithm(first: float, theta: float) -> float:
    return math.log(formula(first, theta))


def _of_exponential(first: float, theta: float) -> float:
    return formula(math.exp(first), theta)


def _each(firsts: Array, thetas: Array, out: Array) -> None:
    for index in range(len(out)):
        out[index] = formula(firsts[index], thetas[index])


class UserFormula:
    """One of the file's functions, compiled: for kernels, and for NumPy arrays."""

    def __init__(
        self, path: Path, source: str, names: dict[str, Any], name: str, wrapper: Callable[..., float]
    ) -> None:
        self._path, self._source, self._names, self._name, self._wrapper = path, source, names, name, wrapper

    def compiled(self) -> Any:
        from progcens.compiled.cache import device, rebind

        names = dict(self._names)
        for name, value in self._names.items():  # the file's functions may call each other
            if isinstance(value, FunctionType) and value.__globals__ is self._names:
                names[name] = device(FunctionType(value.__code__, names, name, value.__defaults__))
        return device(rebind(self._wrapper, formula=names[self._name]))

    @cached_property
    def _on_arrays(self) -> Any:
        from numba import float64, void

        from progcens.compiled.cache import kernel

        try:
            signature = void(*[float64[::1]] * 3)
            return kernel(_each, signature, variant=self._name + self._source, formula=self.compiled())
        except Exception as error:  # Numba's failures come in many types
            raise InputError(
                f"{self._path}: {self._name} cannot be compiled. Use only arithmetic, `if`, and functions of `math` "
                "or `numpy` on single numbers"
            ) from error

    def __call__(self, first: Any, theta: Any) -> Array:
        firsts, thetas = (np.array(each, dtype=float, order="C") for each in np.broadcast_arrays(first, theta))
        out = np.empty(firsts.shape)
        self._on_arrays(firsts.reshape(-1), thetas.reshape(-1), out.reshape(-1))
        return out


def load_family(path: str | Path) -> Family:
    """Run a family file, check its definition numerically, and return the family."""
    try:
        return _load(Path(path), Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"cannot read the family file {path}: {getattr(error, 'strerror', 'not UTF-8')}") from error


@cache
def _load(path: Path, source: str) -> Family:
    names: dict[str, Any] = {"__name__": __name__}  # Numba imports this module when it loads a cached kernel
    try:
        exec(compile(source, path, "exec"), names)
    except Exception as error:
        line = getattr(error, "lineno", None) or traceback.extract_tb(error.__traceback__)[1].lineno
        raise InputError(f"{path}, line {line}: {type(error).__name__}: {error}") from error
    for name, meaning in _REQUIRED.items():
        if not isinstance(names.get(name), FunctionType):
            raise InputError(f"{path} must define the function {meaning}")
    alpha, theta = _parameter_names(path, names.get("parameters", ("alpha", "theta")))
    low, high = _theta_range(path, names.get("theta_range", (1e-4, 1e4)))
    if problem := check_definition(names["g"], names["dg"], names["inverse"], low, high):
        raise InputError(f"{path}: {problem}")

    half = math.log(high / low) / 2
    family = Family(
        name=str(names.get("name", path.stem)),
        title=str(names.get("name", path.stem)),
        parameters={alpha: ALPHA, theta: THETA},
        log_g=UserFormula(path, source, names, "g", _logarithm),
        log_dg=UserFormula(path, source, names, "dg", _logarithm),
        time_at=UserFormula(path, source, names, "inverse", _of_exponential),
        span=lambda first, last: Span(math.sqrt(low * high), -half, half, -half, half),
        source=source,
    )
    for compiled in family.log_g, family.log_dg, family.time_at:  # so that a compile error comes now, and clearly
        compiled(1.0, 1.0)
    return family


def _parameter_names(path: Path, given: Any) -> tuple[str, str]:
    if not (
        isinstance(given, tuple | list)
        and len(given) == len(set(map(str, given))) == 2
        and all(isinstance(name, str) and name.isidentifier() for name in given)
    ):
        raise InputError(f'{path}: `parameters` names alpha and then theta, as in ("rate", "shape"); got {given!r}')
    return given[0], given[1]


def _theta_range(path: Path, given: Any) -> tuple[float, float]:
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        low = high = math.nan
    if not 1e-100 < low < high / 10 < 1e100:
        raise InputError(f"{path}: `theta_range` is two positive numbers, over a factor of 10 apart; got {given!r}")
    return low, high
