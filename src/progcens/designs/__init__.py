"""Censoring designs: the rules that say when units leave a life test."""

from progcens.designs.base import Design, Lifetime, PlannedDesign
from progcens.designs.hybrid import GeneralisedHybrid, HybridTypeI, HybridTypeII
from progcens.designs.scheme import format_scheme, parse_scheme
from progcens.designs.type_one import ProgressiveTypeI
from progcens.designs.type_two import Adaptive, BinomialRemovals, Progressive

DESIGNS: dict[str, type[Design]] = {
    design.kind: design
    for design in (
        Progressive,
        Adaptive,
        HybridTypeI,
        HybridTypeII,
        GeneralisedHybrid,
        ProgressiveTypeI,
        BinomialRemovals,
    )
}

__all__ = [
    "DESIGNS",
    "Adaptive",
    "BinomialRemovals",
    "Design",
    "GeneralisedHybrid",
    "HybridTypeI",
    "HybridTypeII",
    "Lifetime",
    "PlannedDesign",
    "Progressive",
    "ProgressiveTypeI",
    "format_scheme",
    "parse_scheme",
]
