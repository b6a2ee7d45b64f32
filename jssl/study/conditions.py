"""The `rows` filter."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from jssl.errors import DataError
from jssl.findings import Finding, note
from jssl.outcome.spec import as_list
from jssl.outcome.status import code_key, has_code, refuse, status_levels
from jssl.study.fields import Condition, Range
from jssl.tables.cells import number_of
from jssl.tables.columns import as_numbers, kind_of, row_problems
from jssl.tables.dates import as_dates

_CONDITION: TypeAdapter[Condition] = TypeAdapter(Condition)


def parse_conditions(rows: Any) -> dict[str, Condition]:
    if rows is None:
        return {}
    if not isinstance(rows, Mapping):
        raise DataError('Give `rows` as conditions on columns, such as {"site": ["A", "B"]}.')
    conditions = {}
    for name, given in rows.items():
        plain = given.tolist() if hasattr(given, "tolist") else given
        try:
            conditions[str(name)] = _CONDITION.validate_python(plain)
        except ValidationError:
            raise DataError(
                'A condition in `rows` is a value, a list of values, or {"min": ..., "max": ...}.',
                str(name),
            ) from None
    return conditions


def rows_meeting(
    frame: pd.DataFrame, name: str, condition: Condition, among: np.ndarray
) -> tuple[np.ndarray, list[Finding]]:
    """A mask of the rows that meet the condition. Only the rows `among` must be readable."""
    if isinstance(condition, Range):
        return _within(frame[name], condition, among), []
    wanted = as_list(condition)
    levels = status_levels(frame, name, wanted)
    keys = set(map(code_key, wanted))
    meets = has_code(levels, wanted) | ((levels.codes < 0) & ("" in keys))
    if not meets.any():
        refuse(levels, name, "No row has a value that `rows` asks for.")
    if absent := len(keys - {"", *map(code_key, levels.names)}):
        message = f"No row has {absent} of the values that `rows` lists for {name!r}."
        return meets, [note("unmatched_rows", f"{message} Check their spelling.", [name])]
    return meets, []


def _within(column: pd.Series, limits: Range, among: np.ndarray) -> np.ndarray:
    name, are_dates = str(column.name), kind_of(column) == "date"
    values, bad = as_dates(column) if are_dates else as_numbers(column)
    if are_dates:
        values = values.astype("datetime64[D]")  # the last day counts whole
    message = f"`rows` gives a range, and this is no {'date' if are_dates else 'number'}."
    if problems := row_problems(bad & among, name, f"{message} Correct it, or list the values."):
        raise DataError(problems)
    meets = np.ones(len(column), dtype=bool)
    for end, compare in ((limits.min, np.greater_equal), (limits.max, np.less_equal)):
        if end is not None:
            bound = _day(end, name) if are_dates else _number(end, column)
            meets &= compare(values, bound)
    return meets


def _day(end: float | str, name: str) -> np.datetime64:
    try:
        return np.datetime64(date.fromisoformat(str(end)))
    except ValueError:
        raise DataError("This column holds dates: give its range as 2020-01-31.", name) from None


def _number(end: float | str, column: pd.Series) -> float:
    number = number_of(end)
    if number is None or np.isnan(number):
        raise DataError("Give this column's range in `rows` as numbers.", str(column.name))
    return float(np.float32(number)) if column.dtype == np.float32 else number
