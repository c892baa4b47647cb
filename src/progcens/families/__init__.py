"""Lifetime distributions."""

from pathlib import Path

from progcens.errors import InputError, expected_one_of
from progcens.families.base import Family
from progcens.families.burr12 import BURR12
from progcens.families.custom import load_family
from progcens.families.exponential import EXPONENTIAL
from progcens.families.gie import GIE
from progcens.families.gompertz import GOMPERTZ
from progcens.families.lomax import LOMAX
from progcens.families.pareto import PARETO
from progcens.families.power import LOGLOGISTIC, LOGNORMAL, WEIBULL

FAMILIES = {
    family.name: family
    for family in (LOMAX, PARETO, EXPONENTIAL, WEIBULL, GOMPERTZ, BURR12, GIE, LOGNORMAL, LOGLOGISTIC)
}


def get_family(family: str | Path | Family) -> Family:
    """A family by name, or from a Python file, which is run."""
    if isinstance(family, Family):
        return family
    if str(family).endswith(".py"):
        return load_family(family)
    if str(family).lower() not in FAMILIES:
        raise InputError(f"unknown family '{family}': {expected_one_of(family, FAMILIES)}")
    return FAMILIES[str(family).lower()]
