"""What a column's heading says about it."""

import re
import unicodedata
from enum import Enum, auto


class Meaning(Enum):
    TIME = auto()
    LIKELY_TIME = auto()  # the time, unless another column is called exactly that
    FAILED = auto()  # a count or a 0/1 indicator
    EVENT = auto()  # 1 means failed
    CENSORED = auto()  # 1 means censored
    STATUS = auto()  # 1 could mean either
    REMOVED = auto()
    COUNT = auto()
    PERHAPS_COUNT = auto()
    INTERVAL = auto()  # one end of an interval, or a late entry
    LABEL = auto()


def vocabulary(phrases: str) -> frozenset[str]:
    """Phrases with spaces between them and underscores inside them."""
    return frozenset(phrase.replace("_", " ") for phrase in phrases.split())


UNITS = vocabulary(
    "ns us \u03bcs ms s sec secs second seconds min mins minute minutes h hr hrs hour hours d day days wk week weeks "
    "mo month months y yr yrs year years cycle cycles kcycles rev revs revolutions km mi mile miles "
    "kilometres kilometers"
)
_PHRASES = {
    Meaning.TIME: "time times",
    Meaning.LIKELY_TIME: "t x x_m_n x_m_n_k ttf life lifetime lifetimes duration age distance mileage futime stime",
    Meaning.FAILED: "failed failures fails events deaths d",
    Meaning.EVENT: "event observed event_observed failure fail dead died death uncensored",
    Meaning.CENSORED: "censored right_censored suspended",
    Meaning.STATUS: "status state censor cens censoring censor_code censoring_indicator censor_flag indicator delta "
    "\u03b4 c fustat f_s f_or_s state_f_or_s failure_status event_status censoring_status event_type",
    Meaning.REMOVED: "removed removal removals r withdrawn withdrawal withdrawals suspensions scheme censoring_scheme "
    "removal_scheme",
    Meaning.COUNT: "count counts n qty quantity freq frequency number_in_state number_of_units number_of_items",
    Meaning.PERHAPS_COUNT: "number num units items weight weights",
    Meaning.INTERVAL: "left lower start entry time1 time2 time_1 time_2 xl tl tstart start_time entry_time time_start "
    "left_time time_left lower_time time_lower lower_bound last_inspected last_inspection left_censored "
    "interval_censored",
    Meaning.LABEL: "id i j no index obs row unit item stage rank order serial specimen sample subject unnamed_0",
}
_MEANINGS = {phrase: meaning for meaning, phrases in _PHRASES.items() for phrase in vocabulary(phrases)}
_COUNTING = vocabulary("n no num number of units items groups count")
_AS_COUNT = {
    Meaning.FAILED: Meaning.FAILED,
    Meaning.EVENT: Meaning.FAILED,
    Meaning.REMOVED: Meaning.REMOVED,
    Meaning.CENSORED: Meaning.REMOVED,
}
_BRACKETED = re.compile(r"\(.*?\)|\[.*?\]")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])")


def words(text: str) -> list[str]:
    """Lower-case words, whatever the punctuation, letter width or camelCase."""
    return re.findall(r"[^\W_]+", _WORD_BREAK.sub(" ", unicodedata.normalize("NFKC", text[:200])).casefold())


def meaning_of(heading: str) -> Meaning | None:
    parts = words(_BRACKETED.sub(" ", unicodedata.normalize("NFKC", heading[:200])))
    if len(parts) > 1:  # subscripts, as in R_i, and prefixes, as in is_censored
        parts = [part for part in parts if part not in ("i", "j", "is")]
    phrase = re.sub(r"^([txrd])[ij]$", r"\1", " ".join(parts))
    if phrase in _MEANINGS:
        return _MEANINGS[phrase]
    if counted := _counted(parts):
        return counted
    bare = " ".join(part for part in parts if part not in UNITS and part != "in")
    if _MEANINGS.get(bare) in (Meaning.TIME, Meaning.LIKELY_TIME, Meaning.INTERVAL):
        return _MEANINGS[bare]
    if phrase in UNITS or {"time", "times", "lifetime"} & set(parts) or (bare == "to failure" and bare != phrase):
        return Meaning.LIKELY_TIME
    return Meaning.LABEL if parts and parts[-1] in ("id", "no", "number") else None


def _counted(parts: list[str]) -> Meaning | None:
    """'No. of failures' and 'removed units' are counts, but 'failure no.' is a label."""
    rest = [part for part in parts if part not in _COUNTING]
    if len(rest) != 1 or parts[-1] in ("no", "num", "number"):
        return None
    if rest == ["censor"]:  # n.censor, from R's survfit
        return Meaning.REMOVED
    return _AS_COUNT.get(_MEANINGS.get(rest[0], Meaning.LABEL))
