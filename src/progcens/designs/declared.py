"""The design that a user declares for observed data, from the flags that describe it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from progcens.designs import DESIGNS, Design, PlannedDesign, Progressive, parse_scheme
from progcens.errors import InputError, expected_one_of

# The flag behind each field that only some designs have.
_FLAGS = {
    "m": "--m",
    "scheme": "--scheme",
    "time_limit": "--time-limit",
    "min_failures": "--min-failures",
    "times": "--removal-times",
    "probability": "--removal-probability",
}


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """Whatever was said about the design, under the names of the designs' fields."""

    kind: str | None = None
    n: int | None = None
    m: int | None = None
    scheme: str | Sequence[int] | None = None
    time_limit: float | None = None
    min_failures: int | None = None
    times: Sequence[float] | None = None
    probability: float | None = None

    def design(self, *, failures: int, groups: int | None, group_size: int) -> Design | None:
        """Fill the gaps from the data. `groups` is None when the data are bare failure times."""
        given: dict[str, Any] = {name: value for name in _FLAGS if (value := getattr(self, name)) is not None}
        if self.kind is None and given.keys() <= {"m"}:
            self.check_totals(failures, groups)
            return None
        design = self._class(given)
        n = groups if self.n is None else self.n
        if design.exact_pivots:  # these always see m failures
            given.setdefault("m", failures)
        if issubclass(design, PlannedDesign) and self.scheme is not None:
            removals = parse_scheme(self.scheme, n=n, m=given.get("m"))
            n = len(removals) + sum(removals)
            given |= {"m": len(removals), "scheme": removals}
        needed = {field.name for field in fields(design)} - ({"scheme"} if self.times is not None else set())
        if "scheme" in needed:  # a scheme gives m
            needed.discard("m")
        missing = [flag for name, flag in _FLAGS.items() if name in needed and name not in given]
        if missing or n is None:
            raise InputError(f"--design {design.kind} needs {' and '.join(missing or ['--n'])}")
        return design(n=n, group_size=group_size, **given)

    def _class(self, given: dict[str, Any]) -> type[Design]:
        kind = Progressive.kind if self.kind is None else str(self.kind).lower().replace("-", "_")
        if kind not in DESIGNS:
            raise InputError(f"--design is '{self.kind}': {expected_one_of(kind, DESIGNS)}")
        for name in given:
            takers = [other for other, design in DESIGNS.items() if name in {field.name for field in fields(design)}]
            if kind not in takers:
                raise InputError(f"{_FLAGS[name]} applies only with --design {' or '.join(takers)}")
        return DESIGNS[kind]

    def check_totals(self, failures: int, groups: int | None) -> None:
        if self.m not in (None, failures):
            raise InputError(f"--m is {self.m}, but the data have {failures} failures")
        total = groups or failures
        if self.n not in (None, total):
            advice = "" if groups else "; give --scheme to say when the others left (last, if at the last failure)"
            raise InputError(
                f"--n is {self.n}, but {failures} failures + {total - failures} removals = {total}{advice}"
            )
