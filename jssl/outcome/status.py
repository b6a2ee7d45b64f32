"""Status codes to censoring and named causes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from jssl.errors import DataError
from jssl.findings import Finding, note
from jssl.outcome.spec import EVERY_OTHER_CODE, MOST_CAUSES, OutcomeSpec, as_list
from jssl.tables.cells import fold, level_order, listing, text_of
from jssl.tables.columns import VALUE_LABELS, Levels, as_levels

MOST_CODES = 30  # that a message or a description lists
# Causes share replies and tables with these.
RESERVED_NAMES = ("censored", "censoring", "at_risk", "event_free", "rank", "loss", "sd")

# In a column named like this, 1 means censored as often as it means an event.
INVERTED_NAME = re.compile(r"(?i)(^|[^a-z])(cens|cnsr|alive)")
_WHOLE_NUMBER = re.compile(r"-?[0-9]+")
_GROUP_THE_CODES = ' If so, name the codes that matter in `causes`, and every other code as "*".'


def status_levels(frame: pd.DataFrame, column: str, stated: Iterable[object]) -> Levels:
    """The codes that occur. For a labelled column, its labels or its numbers, as are stated."""
    levels = as_levels(frame[column])
    code_of = frame.attrs.get(VALUE_LABELS, {}).get(column, {})
    keys = set(map(code_key, stated))
    if keys & set(map(code_key, code_of.values())) and not keys & set(map(code_key, code_of)):
        return replace(levels, names=tuple(code_of.get(name, name) for name in levels.names))
    return levels


def has_code(levels: Levels, codes: Iterable[object]) -> np.ndarray:
    """Which rows have one of these codes."""
    keys = set(map(code_key, codes))
    return np.array([*(code_key(name) in keys for name in levels.names), False])[levels.codes]


def censoring_codes(levels: Levels, column: str, stated: Any) -> Any:
    """The stated code or codes; failing that 0, where it can mean nothing else."""
    if stated is not None:
        return stated
    keys = [code_key(code) for code in levels.names]
    if "0" not in keys or not _is_numbered(levels) or any(key[0] == "-" for key in keys):
        remedy = " If nobody is censored, set it to 0." if "0" not in keys else ""
        remedy = remedy if _is_numbered(levels) else ""
        refuse(levels, column, f"Set `censored` to the code that means censored.{remedy}")
    if INVERTED_NAME.search(column):
        refuse(levels, column, "With this name, 0 may not mean censored. Set `censored`.")
    return 0


def event_codes(levels: Levels, column: str, censored: Any) -> list[str]:
    """The codes of a flag that say that the event happened."""
    censoring = [code_key(code) for code in as_list(censored)]
    codes = [code for code in levels.names if code_key(code) not in censoring]
    if len(codes) > 1:
        _require_censoring(levels, column, censoring)
    _require_few(levels, column, len(codes), "")
    _require_whole(levels, column, codes)
    return codes


def merged_codes_note(column: str, codes: Sequence[object], meaning: str) -> list[Finding]:
    """A code such as 9 for unknown would otherwise become an event unseen."""
    message = (
        f"The codes {listing(codes)} of {column!r} all count as {meaning}. If one does not mean "
        "that, add it to `censored`."
    )
    return [note("event_codes", message, [column])] if len(codes) > 1 else []


def number_causes(
    levels: Levels, column: str, censored: Any, spec: OutcomeSpec
) -> tuple[np.ndarray, OutcomeSpec]:
    """The status 0..J of each level, -1 if it is unknown, and `spec` with its causes filled in."""
    censoring = [code_key(code) for code in as_list(censored)]
    causes = _name_causes(levels, column, spec, censoring)
    order = spec.cause_order or list(dict.fromkeys(causes.values()))
    if sorted(order) != sorted(set(causes.values())):
        names = listing(dict.fromkeys(causes.values()))
        raise DataError(f"`cause_order` must list each of {names} once.", column)
    check_cause_names(order, column)
    number = {code_key(code): order.index(name) + 1 for code, name in causes.items()}
    number |= dict.fromkeys(censoring, 0)
    other = number.get(EVERY_OTHER_CODE, -1)
    status = np.array([number.get(code_key(code), other) for code in levels.names], dtype=np.int64)
    return status, spec.model_copy(update={"causes": causes, "cause_order": order})


def code_key(code: object) -> str:
    """The key under which spellings are one code: 1, `01`, `1.0` and true."""
    key = fold(text_of(code) or "")
    if _WHOLE_NUMBER.fullmatch(key):
        return key.lstrip("0") or "0"
    return {"false": "0", "true": "1"}.get(key, key)


def refuse(levels: Levels, column: str, fault: str) -> NoReturn:
    if len(levels.names) > MOST_CODES:  # so many may be anything, such as names
        raise DataError(
            f"{fault} This column has {len(levels.names)} different values. Is it the right one?",
            column,
        )
    shown = zip(levels.names, levels.counts(), strict=True)
    found = ", ".join(f"{listing([code])} ({n} row{'s' * (n != 1)})" for code, n in shown)
    raise DataError(f"{fault} The codes are {found}.", column)


def _is_numbered(levels: Levels) -> bool:
    return all(_WHOLE_NUMBER.fullmatch(code_key(code)) for code in levels.names)


def _require_censoring(levels: Levels, column: str, censoring: list[str]) -> None:
    """A stated code that no row has, beside a code that nothing explains, is a slip."""
    declares_none = not censoring or (censoring == ["0"] and _is_numbered(levels))
    if not declares_none and not set(censoring) & set(map(code_key, levels.names)):
        fault = f"No row has the `censored` code {listing(censoring)}."
        refuse(levels, column, f"{fault} If nobody is censored, name every code in `causes`.")


def _require_few(levels: Levels, column: str, count: int, remedy: str) -> None:
    if count > MOST_CAUSES:
        raise DataError(
            f"There can be {MOST_CAUSES} causes at most, and this column has {len(levels.names)} "
            f"different values. Is it the right column?{remedy}",
            column,
        )


def _require_whole(levels: Levels, column: str, codes: list[str]) -> None:
    if any(re.fullmatch(r"-?\d*\.\d+", code_key(code)) for code in codes):
        refuse(levels, column, "Status codes are whole numbers or words. Is this the status?")


def _name_causes(
    levels: Levels, column: str, spec: OutcomeSpec, censoring: list[str]
) -> dict[str, str]:
    causes = dict(spec.causes or {})
    named = set(map(code_key, causes))
    if len(named) < len(causes) or named & set(censoring):
        refuse(levels, column, "Give each code one meaning: either censored or one cause.")
    explained = named | set(censoring)
    unnamed = [code for code in levels.names if code_key(code) not in explained]
    if unnamed and EVERY_OTHER_CODE in causes:
        _require_censoring(levels, column, censoring)
        if not spec.cause_order:
            _require_each_cause(levels, column, causes)
    elif unnamed and not (spec.cause_order and causes):
        _require_few(levels, column, len(unnamed), _GROUP_THE_CODES)
        _require_censoring(levels, column, censoring)
        found = set(map(code_key, levels.names))
        if absent := [code for code in causes if code_key(code) not in found]:
            refuse(levels, column, f"`causes` names {listing(absent)}, which no row has.")
        _require_whole(levels, column, unnamed)
        is_only = not causes and len(unnamed) == 1
        causes |= {code: _default_name(code, is_only) for code in unnamed}
    if not causes:
        refuse(levels, column, "Everyone is censored, so there is no event to predict.")
    _require_few(levels, column, len(set(causes.values())), _GROUP_THE_CODES)
    if all(_WHOLE_NUMBER.fullmatch(code_key(code)) for code in causes):
        return dict(sorted(causes.items(), key=lambda cause: level_order(code_key(cause[0]))))
    return causes


def _require_each_cause(levels: Levels, column: str, causes: dict[str, str]) -> None:
    """Beside "*", a misspelt code would quietly hand its patients to the other cause."""
    found = {EVERY_OTHER_CODE, *map(code_key, levels.names)}
    seen = {name for code, name in causes.items() if code_key(code) in found}
    if absent := [code for code, name in causes.items() if name not in seen]:
        refuse(levels, column, f"`causes` names {listing(absent)}, which no row has.")


def _default_name(code: str, is_only: bool) -> str:
    """Named for its code, so that with the codes 1 and 3 nobody takes cause_2 for code 2."""
    if not _WHOLE_NUMBER.fullmatch(code_key(code)):
        return code[:100]
    return "cause_1" if is_only else f"cause_{code_key(code)[:20]}"


def check_cause_names(names: Iterable[str], column: str | None) -> None:
    for name in names:
        if re.sub("[ -]", "_", fold(name)) in ("", *RESERVED_NAMES):
            raise DataError(
                f"A cause cannot be called {name!r}: the names {listing(RESERVED_NAMES)} are "
                "taken. Rename it in `causes`, or put its code in `censored`.",
                column,
            )
