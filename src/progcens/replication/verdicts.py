"""A verdict for each printed cell."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from progcens.replication.lookup import Address, Index, Outcome, Results
from progcens.replication.plausible import Reruns
from progcens.replication.printed import COLUMNS, Cell
from progcens.study import schema
from progcens.study.examples import ExampleJob
from progcens.study.yaml_file import blame

VERDICTS = ("match", "explained", "differs", "undefined", "unreadable")
CELL_COLUMNS = (
    *("cell", "printed", "recomputed", "mcse", "verdict", "finding", "variant", "variant_value"),
    *("plausible_low", "plausible_high", "replicates_used", "study", *COLUMNS[1:-1], "run", "format_version"),
)
VARIANT_COLUMNS = ("study", "variant", "table", "cells", "unmatched", "explained", "fits", "run", "format_version")


@dataclass(frozen=True)
class Judgement:
    cell: Cell
    stated: Outcome
    variants: list[tuple[str, Outcome]]  # all that apply, in the order of the study file

    @property
    def explanation(self) -> tuple[str, Outcome] | None:
        if self.stated.matches(self.cell):
            return None
        return next(((name, outcome) for name, outcome in self.variants if outcome.matches(self.cell)), None)

    @property
    def verdict(self) -> str:
        if not self.cell.printed:
            return "unreadable"
        if self.stated.matches(self.cell):
            return "match"
        if self.explanation:
            return "explained"
        return "differs" if math.isfinite(self.stated.value) else "undefined"

    def row(self, spec: schema.PrintedSpec) -> dict[str, Any]:
        variant, outcome = self.explanation or (None, None)
        findings = [name for name, selectors in spec.findings.items() if self.cell.selected_by(selectors)]
        findings += ["no-mle"] * bool(self.stated.without_mle) + ([variant] if variant else [])
        return {name: getattr(self.cell, name) for name in COLUMNS} | {
            "recomputed": self.stated.value,
            "mcse": self.stated.mcse,
            "verdict": self.verdict,
            "finding": ";".join(dict.fromkeys(findings)),
            "variant": variant,
            "variant_value": outcome and outcome.value,
            "plausible_low": self.stated.low,
            "plausible_high": self.stated.high,
            "replicates_used": self.stated.used,
        }


def judge(cells: Sequence[Cell], index: Index, results: Results, reruns: Reruns) -> list[Judgement]:
    tasks: list[tuple[Cell, schema.Variant | None]] = []
    for cell in cells:
        tasks += [(cell, None), *((cell, each) for each in index.spec.variants if cell.selected_by(each.where))]
    outcomes = []
    for cell, variant in tasks:
        with blame(f"printed cell {cell.cell}"):
            transform = variant and variant.transform
            address = index.locate(_mirror(cell, cells) if transform == "reverse-rows" else cell, variant)
            outcomes.append(results.outcome(address, variant.window if variant else None))
            if transform == "continued-formula" and address.example:
                outcomes[-1] = _continued(index.examples[address.example], address)

    simulated = {place: outcome.measure for place, outcome in enumerate(outcomes) if outcome.measure}
    for place, (low, high) in zip(simulated, reruns.ranges(list(simulated.values())).tolist(), strict=True):
        outcomes[place] = replace(outcomes[place], low=low, high=high, measure=None)

    judgements: list[Judgement] = []
    for (cell, variant), outcome in zip(tasks, outcomes, strict=True):
        if variant:
            judgements[-1].variants.append((variant.id, outcome.transformed(variant.transform)))
        else:
            judgements.append(Judgement(cell, outcome, []))
    return judgements


def _continued(job: ExampleJob, address: Address) -> Outcome:
    from progcens.replication.continuation import continued_limit  # slow to import, and seldom needed

    return Outcome(continued_limit(job, address.estimator, address.row, address.statistic))


def _mirror(cell: Cell, cells: Sequence[Cell]) -> Cell:
    """The cell as far from the end of its column as this one is from the start."""
    names = "table", "estimator", "quantity", "statistic"
    column = [each for each in cells if all(getattr(each, name) == getattr(cell, name) for name in names)]
    return column[-1 - column.index(cell)]


def variant_shares(judgements: Sequence[Judgement]) -> Iterator[dict[str, Any]]:
    """For each variant and table: the cells it applies to, those that the stated method misses, how many of these it
    explains, and how many of all it fits."""
    counts: dict[tuple[str, str], Counter[str]] = {}
    for each in judgements:
        for name, outcome in each.variants if each.cell.printed else ():
            missed, fits = each.verdict != "match", outcome.matches(each.cell)
            counts.setdefault((name, each.cell.table), Counter()).update(
                cells=1, unmatched=int(missed), explained=int(missed and fits), fits=int(fits)
            )
    for (name, table), count in counts.items():
        yield {"variant": name, "table": table, **count}
