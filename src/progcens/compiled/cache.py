"""Compile kernels once and keep them on disk.

Numba's own cache misses edits to a callee in another file, cannot tell two specialisations of one function apart,
and shares one index between processors. All three go into the name under which a kernel is stored.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding
from numba.core import event

from progcens.resources import PACKAGE

Kernel = Callable[..., Any]

_CALLEES = ("elementary.py", "compiled/*.py", "families/*.py", "kernels/*.py")
# Kernels allocate nothing, so they can do without reference counts, which cost more than a short loop.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
INLINED: dict[str, Any] = {**_OPTIONS, "forceinline": True}


def device(function: Kernel) -> Kernel:
    """A helper that only other compiled code calls; it is stored as part of its callers."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **INLINED)(function)


def kernel(function: Kernel, /, signature: Any = None, *, variant: str = "", **names: Any) -> Kernel:
    """Compile `function`, with the global `names` replaced. `variant` must identify those replacements.

    A kernel allocates no arrays, and is called with one combination of argument types.
    """
    copy = rebind(function, **names)
    source = Path(inspect.getfile(function)).read_bytes()
    copy.__qualname__ += "_" + hashlib.sha256(_environment() + source + variant.encode()).hexdigest()[:16]
    try:
        return numba.njit(signature, cache=True, **_OPTIONS)(copy)
    except (RuntimeError, OSError):  # nowhere to write: compile in every process instead
        return numba.njit(signature, **_OPTIONS)(copy)


def rebind(function: Kernel, /, **names: Any) -> Kernel:
    """A copy of `function` that sees `names` in place of its globals."""
    return FunctionType(function.__code__, {**function.__globals__, **names}, function.__name__)


@cache
def _environment() -> bytes:
    sources = [path for pattern in _CALLEES for path in sorted(PACKAGE.glob(pattern))]
    processor = numba.config.CPU_NAME or binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    return b"".join([processor.encode(), numba.__version__.encode(), *(path.read_bytes() for path in sources)])


class _Announcer(event.Listener):
    said = False

    def on_start(self, _: event.Event) -> None:
        if not self.said:
            self.said = True
            print("Compiling numerical kernels for this processor; later runs reuse them.", file=sys.stderr)

    def on_end(self, _: event.Event) -> None:
        pass


def announce_compilation() -> None:
    """From now on, say once on standard error when a kernel is not in the cache."""
    event.register("numba:compile", _Announcer())
