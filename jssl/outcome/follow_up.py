"""Follow-up times, from one column of durations or from entry and exit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from jssl.errors import DataError
from jssl.outcome.faults import Fault
from jssl.outcome.round_off import without_round_off
from jssl.outcome.spec import OutcomeSpec, as_list
from jssl.tables.attributes import DURATIONS
from jssl.tables.cells import listing
from jssl.tables.columns import as_numbers, kind_of
from jssl.tables.dates import as_dates

_DAYS_IN = {"hours": 1 / 24, "days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
_DAY = np.timedelta64(1, "D")
# No age or calendar year is this large, but the day counts of Excel, Stata and SAS are.
_SMALLEST_DAY_COUNT = 3000


@dataclass(frozen=True, eq=False)
class Times:
    """NaN where a row has no time. `gaps` are the empty cells, and `faults` the other reasons."""

    values: np.ndarray
    unit: str | None
    gaps: Fault
    faults: list[Fault]


def follow_up_times(frame: pd.DataFrame, names: str | list[str], spec: OutcomeSpec) -> Times:
    """Each row's time, from the first of these columns that has a value."""
    first, *others = (_times_in(frame, name, spec) for name in as_list(names))
    for other in others:
        is_open = first.gaps.rows
        first = Times(
            np.where(is_open, other.values, first.values),
            first.unit or other.unit,
            first.gaps.among(other.gaps.rows),
            first.faults + [fault.among(is_open) for fault in other.faults],
        )
    return first


def entry_times(frame: pd.DataFrame, name: str, spec: OutcomeSpec) -> Times:
    """Delayed entry: on the scale of the times or, where those come from dates, a date."""
    if spec.entry is not None and kind_of(_compact_dates(frame[name])) == "date":
        return _between(frame[spec.entry], frame[name], spec.time_unit)
    return _durations(frame[name], spec.time_unit, "entry time")


def _times_in(frame: pd.DataFrame, name: str, spec: OutcomeSpec) -> Times:
    if spec.entry is None:
        return _durations(frame[name], spec.time_unit, "time")
    return _between(frame[spec.entry], frame[name], spec.time_unit)


def _durations(column: pd.Series, unit: str | None, what: str) -> Times:
    name = str(column.name)
    if column.dtype.kind == "m":
        unit = unit or "days"
        time, bad = column.to_numpy() / _DAY / _days_in(unit), np.zeros(len(column), dtype=bool)
    elif (kind := kind_of(column)) == "date":
        raise DataError("This column holds dates. State the outcome by entry and exit.", name)
    elif kind == "boolean":
        raise DataError("This column holds true and false, not times.", name)
    else:
        time, bad = as_numbers(column)
        if name in column.attrs.get(DURATIONS, ()):
            unit = unit or "days"
            time = time / _days_in(unit)
    time = without_round_off(time)
    gaps, unreadable = _unreadable(time, bad, name, what, "a finite number")
    return Times(time, unit, gaps, [unreadable, Fault(time < 0, name, f"The {what} is negative.")])


def _between(entry: pd.Series, exit: pd.Series, unit: str | None) -> Times:
    entry, exit = _compact_dates(entry), _compact_dates(exit)
    if "date" in (kind_of(entry), kind_of(exit)):
        unit = unit or "days"
        (start, bad_start), (end, bad_end) = as_dates(entry), as_dates(exit)
        time = (end - start) / _DAY / _days_in(unit)
        what, expected = "date", "a valid date"
    else:
        (start, bad_start), (end, bad_end) = as_numbers(entry), as_numbers(exit)
        # Or 65.3 - 60.1 would not tie with 75.3 - 70.1.
        time = np.round(without_round_off(end) - without_round_off(start), 10) + 0.0
        what, expected = "time", "a date or a finite number"
        is_long_unit = unit and _DAYS_IN.get(_plural(unit), 1) > 1
        if is_long_unit and np.fmin.reduce(start) > _SMALLEST_DAY_COUNT:
            raise DataError(
                f"Entry and exit look like counts of days, not of {unit}. Format them as dates, "
                "or set time_unit to 'days'.",
                str(entry.name),
            )
    gaps, unreadable = _unreadable(end, bad_end, str(exit.name), what, expected)
    faults = [
        *_unreadable(start, bad_start, str(entry.name), what, expected),
        unreadable,
        Fault(time < 0, str(exit.name), "Exit is before entry."),
    ]
    return Times(time, unit, gaps, faults)


def _compact_dates(column: pd.Series) -> pd.Series:
    """Registries write dates as 20200423, which must not be subtracted as numbers."""
    if kind_of(column) not in ("numeric", "mixed"):
        return column
    numbers = pd.Series(as_numbers(column)[0], name=column.name)
    if not numbers.between(1800_01_01, 2200_01_01).sum() > numbers.count() / 2:
        return column
    digits = numbers.map("{:.0f}".format, na_action="ignore")
    return digits.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)


def _unreadable(
    values: np.ndarray, bad: np.ndarray, column: str, what: str, expected: str
) -> tuple[Fault, Fault]:
    return (
        Fault(pd.isna(values) & ~bad, column, f"The {what} is missing."),
        Fault(bad, column, f"The {what} is not {expected}."),
    )


def _plural(unit: str) -> str:
    return unit.strip().lower().removesuffix("s") + "s"


def _days_in(unit: str) -> float:
    if _plural(unit) not in _DAYS_IN:
        raise DataError(f"With dates or durations, time_unit must be one of {listing(_DAYS_IN)}.")
    return _DAYS_IN[_plural(unit)]
