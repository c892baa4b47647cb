"""Deciding which column plays which role."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from progcens.errors import InputError, expected_one_of
from progcens.io.headings import Meaning, meaning_of
from progcens.io.numbers import Cell
from progcens.io.options import ReadOptions, listed
from progcens.io.status import holds_status_words
from progcens.io.table import Table

_ROLES = {
    "time": (Meaning.TIME, Meaning.LIKELY_TIME),
    "failed": (Meaning.FAILED,),
    "removed": (Meaning.REMOVED,),
    "status": (Meaning.STATUS, Meaning.EVENT, Meaning.CENSORED),
    "count": (Meaning.COUNT,),
}
_NAME_IT = "name it with --removed-column, --failed-column, --status-column or --count-column, or give --ignore-columns"


@dataclass(frozen=True)
class Roles:
    """Positions of columns."""

    time: int
    failed: int | None = None
    removed: int | None = None
    status: int | None = None
    count: int | None = None


def assign_roles(table: Table, options: ReadOptions) -> Roles:
    """Flags come first, then headings, then contents. Columns left over are noted, or refused if they may matter."""
    roles = {
        role: _position(table, name, f"--{role}-column")
        for role in _ROLES
        if (name := getattr(options, f"{role}_column")) is not None
    }
    if len(set(roles.values())) < len(roles):
        raise InputError("one column is named by two of the --...-column flags")
    taken = {*roles.values(), *(_position(table, name, "--ignore-columns") for name in listed(options.ignore_columns))}
    free = {
        column: meaning_of(name)
        for column, name in enumerate(table.names)
        if column not in taken and (meaning_of(name) or any(str(cell).strip() for cell in table.columns[column]))
    }
    _assign_by_heading(table, free, roles)
    _assign_by_content(table, free, roles)
    _check_leftovers(table, free, roles)
    return Roles(**roles)


def _position(table: Table, name: str | int, flag: str) -> int:
    def fold(text: str) -> str:
        return unicodedata.normalize("NFKC", text).strip().casefold()

    matches = [column for column, heading in enumerate(table.names) if fold(heading) == fold(str(name))]
    if len(matches) > 1:
        raise InputError(f"{flag} is '{name}', but {len(matches)} columns have that heading; give its position")
    if matches:
        return matches[0]
    positions = [str(column + 1) for column in range(len(table.names))]
    if str(name) in positions:
        return int(name) - 1
    choices = [heading or position for heading, position in zip(table.names, positions, strict=True)]
    raise InputError(f"{flag} is '{name}': {expected_one_of(name, choices)}")


def _assign_by_heading(table: Table, free: dict[int, Meaning | None], roles: dict[str, int]) -> None:
    meanings = set(free.values())
    for column, meaning in free.items():
        if meaning is Meaning.INTERVAL:
            raise InputError(
                f"{table.title(column)} suggests left or interval censoring or late entry, and only right censoring "
                "is supported; if it is something else, give --ignore-columns"
            )
    # Beside a column of failures, 'censored' counts removals.
    has_failures = "failed" in roles or meanings & {Meaning.FAILED, Meaning.EVENT}
    if has_failures and Meaning.CENSORED in meanings and Meaning.REMOVED not in meanings and "removed" not in roles:
        as_count: dict[Meaning | None, Meaning] = {Meaning.EVENT: Meaning.FAILED, Meaning.CENSORED: Meaning.REMOVED}
        free.update({column: as_count.get(meaning, meaning) for column, meaning in free.items()})
    for role, wanted in _ROLES.items():
        if role == "time" and Meaning.TIME in meanings:
            wanted = (Meaning.TIME,)
        found = [column for column, meaning in free.items() if meaning in wanted]
        if role in roles or not found:
            continue
        if len(found) > 1:
            titles = " and ".join(map(table.title, found[:4]))
            raise InputError(f"{titles} could each be the {role} column; choose one with --{role}-column")
        if role == "count" and len(table.rows) > 3 and _steps(table.columns[found[0]]) in ({1}, {-1}):
            raise InputError(f"{table.title(found[0])} could be a count or a row number; {_NAME_IT}")
        roles[role] = found[0]
        del free[found[0]]


def _assign_by_content(table: Table, free: dict[int, Meaning | None], roles: dict[str, int]) -> None:
    if not roles.keys() & {"status", "failed"}:
        found = [column for column in free if holds_status_words(table.columns[column])]
        if len(found) == 1:
            roles["status"] = found[0]
            del free[found[0]]
    if "time" in roles:
        return
    unknown = [column for column, meaning in free.items() if meaning is None]
    if len(unknown) > 1 and not table.names[unknown[0]] and any(table.names):
        del unknown[0]  # row names
    if len(unknown) == 1:
        roles["time"] = unknown[0]
        del free[unknown[0]]
        if table.names[unknown[0]]:
            table.notes.append(f"took {table.title(unknown[0])} as the time")
    elif any(table.names):
        headings = ", ".join(repr(name[:40]) for name in table.names[:12] if name)
        raise InputError(f"no column is called time (the headings are {headings}); name it with --time-column")
    else:
        raise InputError(
            f"row {table.rows[0]}: there is no header; name the columns in order, as in --columns time,removed. "
            "If every number is a time, give --columns time; if commas mark decimals, --decimal comma"
        )


def _check_leftovers(table: Table, free: dict[int, Meaning | None], roles: dict[str, int]) -> None:
    all_failures = not roles.keys() & {"failed", "removed", "status"}
    for column, meaning in free.items():
        if meaning is Meaning.PERHAPS_COUNT and "count" not in roles and _steps(table.columns[column]) != {1}:
            raise InputError(f"{table.title(column)} may count the units in each row; {_NAME_IT}")
        row_names = column == 0 and not table.names[0] and any(table.names)
        if all_failures and meaning is not Meaning.LABEL and not row_names and _may_censor(table.columns[column]):
            raise InputError(f"{table.title(column)} may say which units were censored or removed; {_NAME_IT}")
    if ignored := [table.title(column) for column in free if column or table.names[column]]:
        table.notes.append(f"ignored {', '.join(ignored)}")


def _may_censor(cells: Sequence[Cell]) -> bool:
    """Whole numbers that are no row number, or two words that repeat."""
    filled = [cell for cell in cells if str(cell).strip()]
    distinct = set(filled)
    try:
        return bool(filled) and all(float(cell).is_integer() for cell in distinct) and _steps(cells) != {1}
    except ValueError:
        return len(distinct) + (len(filled) < len(cells)) == 2 < len(cells)


def _steps(cells: Sequence[Cell]) -> set[float]:
    try:
        return {after - before for before, after in pairwise(map(float, cells))}
    except ValueError:
        return set()
