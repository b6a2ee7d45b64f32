"""Likely ways to state a cohort's outcome. A person confirms one: nothing trains on a guess."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, permutations
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from jssl.covariates.column import Column, columns_of
from jssl.covariates.identifiers import is_numbering, words_of
from jssl.errors import DataError
from jssl.outcome import OutcomeSpec, code_meanings
from jssl.outcome.spec import MOST_CAUSES, as_list
from jssl.outcome.status import INVERTED_NAME, code_key, has_code
from jssl.study.names import hints_at_death, hints_at_outcome, hints_at_time, stem
from jssl.study.patients import select_patients
from jssl.tables.attributes import SURV_COLUMNS
from jssl.tables.columns import MOST_LEVELS, as_frame
from jssl.tables.dates import as_dates

_MOST_SUGGESTIONS, _MOST_TRIES = 20, 40
_MANY_CODES = 10
_NO_EVENT = re.compile(
    r"(?i)^0\b|alive|living|censor|^no(ne|t)?\b|^n$|(disease|event|recurrence).?free|^lost"
)


@dataclass(frozen=True)
class _Guess:
    label: str
    outcome: dict[str, Any]
    rows: dict[str, Any] | None = None


def suggest_outcomes(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Outcome statements that this cohort can be trained with, the likeliest first.

    Parameters
    ----------
    frame : DataFrame

    Returns
    -------
    list of dict
        `outcome`, `rows` and `drop_incomplete` go into a training as they are. `label`, `counts`,
        `meanings` and `incomplete`, the number of rows without an outcome, are for choosing.

    Examples
    --------
    >>> import pandas as pd
    >>> from jssl.description import suggest_outcomes
    >>> frame = pd.DataFrame({"OS_MONTHS": [3, 8, 20], "OS_STATUS": ["dead", "alive", "dead"]})
    >>> suggest_outcomes(frame)[0]["meanings"]
    ['alive = censored (1 patient)', 'dead = dead (2 patients)']
    """
    frame = as_frame(frame)
    guesses = islice(_guesses(frame), _MOST_TRIES)
    return list(
        islice(filter(None, (_tried(guess, frame) for guess in guesses)), _MOST_SUGGESTIONS)
    )


def _tried(guess: _Guess, frame: pd.DataFrame) -> dict[str, Any] | None:
    try:
        table = frame[[*OutcomeSpec(**guess.outcome).columns, *(guess.rows or ())]]
        study = select_patients(table, table, guess.outcome, rows=guess.rows, drop_incomplete=True)
    except (DataError, ValidationError, KeyError):
        return None
    counts = study.outcome.counts()
    if not all(counts[cause] for cause in study.outcome.causes):
        return None
    return {
        "label": guess.label,
        "outcome": guess.outcome,
        "rows": guess.rows,
        "drop_incomplete": study.incomplete > 0,
        "incomplete": study.incomplete,
        "counts": counts,
        "meanings": code_meanings(study.outcome.spec, counts),
    }


def _guesses(frame: pd.DataFrame) -> Iterator[_Guess]:
    columns = columns_of(frame)
    declared = [*_surv_columns(frame), *_stata_settings(columns), *_cdisc_parameters(columns)]
    yield from declared
    taken = {guess.outcome["status"] for guess in declared}
    pairs = list(islice(_pairs([c for c in columns.values() if c.name not in taken]), _MOST_TRIES))
    for pair in pairs:
        yield pair
        yield from _with_a_cause(pair, columns)
    yield from _as_competing_events(pairs, columns)


def _surv_columns(frame: pd.DataFrame) -> Iterator[_Guess]:
    for name, outcome in frame.attrs.get(SURV_COLUMNS, {}).items():
        yield _Guess(f"The Surv column {name}", dict(outcome))


def _stata_settings(columns: dict[str, Column]) -> Iterator[_Guess]:
    if "_t" in columns and "_d" in columns:
        enters_late = "_t0" in columns and (columns["_t0"].numbers()[0] > 0).any()
        entry = {"delayed_entry": "_t0"} if enters_late else {}
        rows = {"_st": 1} if "_st" in columns and not columns["_st"].is_constant else None
        yield _Guess("Stata's stset", {"time": "_t", "status": "_d", "censored": 0, **entry}, rows)


def _cdisc_parameters(columns: dict[str, Column]) -> Iterator[_Guess]:
    """In ADaM, CNSR is 0 for the event, and any positive number is a reason for censoring."""
    named = {name.upper(): column for name, column in columns.items()}
    if "AVAL" not in named or "CNSR" not in named or named["CNSR"].distinct > MOST_CAUSES:
        return
    censored = _codes([code for code in named["CNSR"].levels.names if code != "0"] or ["1"])
    outcome = {"time": named["AVAL"].name, "status": named["CNSR"].name, "censored": censored}
    if (parameter := named.get("PARAMCD")) is None:
        yield _Guess("AVAL with CNSR", outcome)
        return
    for code in parameter.levels.names[:_MOST_SUGGESTIONS]:
        yield _Guess(f"AVAL with CNSR, for {code}", outcome, {parameter.name: code})


def _pairs(columns: list[Column]) -> Iterator[_Guess]:
    """A flag goes with the time that shares its name or else, if named like one, with any time."""
    by_stem: dict[str, list[Column]] = {}
    for column in columns:
        by_stem.setdefault(stem(column.name), []).append(column)
    named_times = [c for c in columns if hints_at_time(c.name) and _could_be_a_time(c)]
    general = [c for c in named_times if not stem(c.name) or hints_at_death(c.name)]
    general.sort(key=lambda c: (not hints_at_death(c.name), len(words_of(c.name))))
    for own_stem, family in sorted(by_stem.items(), key=lambda item: bool(item[0])):
        for flag in family:
            is_named_so = hints_at_outcome(flag.name)
            kin = family if len(family) > 1 or not own_stem else _sharing_a_word(flag, named_times)
            if not (is_named_so or (own_stem and kin)) or not _could_be_a_flag(flag):
                continue
            times = [{"time": c.name} for c in kin if c is not flag and _could_be_a_time(c)]
            if is_named_so:
                times = (
                    _split_times(flag, named_times)
                    or times
                    or [{"time": column.name} for column in general or named_times]
                    or _spans_of_dates(columns)
                )
            for time in times[:3]:
                parts = " and ".join(" or ".join(as_list(part)) for part in time.values())
                for censored in _censoring_guesses(flag):
                    outcome = {**time, "status": flag.name, "censored": censored}
                    outcome |= _commonest_causes(flag, censored)
                    yield _Guess(f"{parts} with {flag.name}", outcome)


def _sharing_a_word(flag: Column, times: list[Column]) -> list[Column]:
    """`failure_years` for `kidney_failure`."""
    words = {word for word in words_of(flag.name) if len(word) > 3 and not hints_at_time(word)}
    return [column for column in times[:_MOST_TRIES] if words & set(words_of(column.name))]


def _could_be_a_time(column: Column) -> bool:
    if column.kind != "numeric" or column.distinct < 3 or column.spread.median <= 0:
        return False
    return hints_at_time(column.name) or (column.distinct > 10 and not is_numbering(column))


def _could_be_a_flag(column: Column) -> bool:
    if column.has_numbers:
        return column.spread.are_whole and 2 <= column.distinct <= 10
    most = min(MOST_LEVELS, max(3, len(column) / 2))
    return column.kind in ("categorical", "boolean") and 2 <= column.distinct <= most


def _split_times(flag: Column, times: list[Column]) -> list[dict[str, Any]]:
    """A time of death that only the dead have, and a time of last contact."""
    deaths = [c for c in times if hints_at_death(c.name) and c.filled < 0.95 * len(c)]
    contacts = [c for c in times if {"last", "follow", "followup"} & set(words_of(c.name))]
    if not hints_at_death(flag.name):
        return []
    return [
        {"time": [one.name, other.name]} for one in deaths for other in contacts if one != other
    ]


def _spans_of_dates(columns: list[Column]) -> list[dict[str, Any]]:
    dates = [c for c in columns if c.series.dtype.kind == "M" and "birth" not in c.name.lower()]
    days = {column.name: as_dates(column.series)[0] for column in dates[:6]}
    return [
        {"entry": entry, "exit": exit}
        for entry, exit in permutations(days, 2)
        if np.mean(days[exit] >= days[entry]) > 0.9
    ]


def _censoring_guesses(flag: Column) -> list[Any]:
    """With a name such as `cens`, either coding is common, so both are offered."""
    codes = flag.levels.names
    keys = [code_key(code) for code in codes]
    if INVERTED_NAME.search(flag.name) and len(codes) == 2:
        return [_codes([code]) for code in reversed(codes)]
    if spared := [code for code, key in zip(codes, keys, strict=True) if _NO_EVENT.search(key)]:
        return [_codes(spared)]
    return [1] if keys == ["1", "2"] else []  # as in R


def _commonest_causes(column: Column, censored: Any) -> dict[str, Any]:
    """Of many codes, the commonest is a cause, and all the others are a second."""
    if column.distinct <= _MANY_CODES:
        return {}
    counts = dict(zip(column.levels.names, column.levels.counts(), strict=True))
    codes = [code for code in counts if code not in map(str, as_list(censored))]
    first = max(codes, key=counts.__getitem__, default="")
    return {"causes": {first: first[:100], "*": "other"}}


def _codes(codes: list[str]) -> Any:
    plain = [int(code) if re.fullmatch("0|[1-9][0-9]*", code) else code for code in codes]
    return plain[0] if len(plain) == 1 else plain


def _with_a_cause(pair: _Guess, columns: dict[str, Column]) -> Iterator[_Guess]:
    status = pair.outcome["status"]
    if stem(status) and not hints_at_death(status):
        return
    for name, column in columns.items():
        is_named_so = ("cause" in name.lower() or name.lower() == "cod") and hints_at_outcome(name)
        if is_named_so and name != status and _could_be_a_flag(column):
            spared = [code for code in column.levels.names if _NO_EVENT.search(code)]
            outcome = pair.outcome | {"cause": name} | _commonest_causes(column, spared)
            yield _Guess(f"{pair.label}, by {name}", outcome)


def _as_competing_events(pairs: list[_Guess], columns: dict[str, Column]) -> Iterator[_Guess]:
    """Each other endpoint with death, which would otherwise count as censoring."""
    timed = [pair.outcome for pair in pairs if "time" in pair.outcome]
    death = next((outcome for outcome in timed if hints_at_death(outcome["status"])), None)
    for other in timed:
        if death and not hints_at_death(other["status"]) and other["time"] != death["time"]:
            name = stem(other["status"]) or "event"
            events = {name: other, "death": death}
            died, had_it = (
                ~has_code(columns[each["status"]].levels, as_list(each["censored"]))
                for each in (death, other)
            )
            if had_it[died].mean() > 0.95:  # as in PFS, which counts death: death wins the tie
                events = {"death": death, name: other}
            outcome = {"events": events, "cause_order": list(events), "terminal": "death"}
            yield _Guess(f"{name}, with death competing", outcome)
