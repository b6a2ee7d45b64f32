"""Which columns are covariates, and which are identifiers, dates or free text."""

import re
from collections.abc import Iterable
from itertools import islice

import pandas as pd
import pyarrow.compute as pc

from jssl.covariates.alike import ColumnWarnings
from jssl.covariates.column import Column, columns_of
from jssl.covariates.identifiers import has_identifier_name, has_numbering_name, is_numbering
from jssl.tables.cells import NUMBER
from jssl.tables.columns import MOST_LEVELS, matches

LIKE_AN_IDENTIFIER = "it looks like an identifier"

_MANY_LEVELS = 64
_ROWS_FOR_EACH_OF_MANY = 5
_LONGEST_LEVEL = 200


def usable_columns(frame: pd.DataFrame, exclude: Iterable[str] = ()) -> tuple[list[str], list[str]]:
    """The columns that can be covariates, whatever the outcome, and warnings about the others.

    A column of numbers with some bad cells stays in, so that training names those rows.

    Parameters
    ----------
    frame : DataFrame
    exclude : list of str
        Columns to pass over without a warning.

    Examples
    --------
    >>> import pandas as pd
    >>> from jssl.covariates import usable_columns
    >>> usable_columns(pd.DataFrame({"id": [1, 2, 3], "age": [50, 61, 70]}))[0]
    ['age']
    """
    excluded = set(exclude)
    columns = [column for name, column in columns_of(frame).items() if name not in excluded]
    reasons = reasons_to_leave_out(columns)
    return [c.name for c in columns if c.name not in reasons], left_out_warnings(reasons)


def reasons_to_leave_out(columns: Iterable[Column]) -> dict[str, str]:
    return {column.name: reason for column in columns if (reason := reason_to_leave_out(column))}


def left_out_warnings(reasons: dict[str, str]) -> list[str]:
    warnings = ColumnWarnings()
    for name, reason in reasons.items():
        kind = re.sub(r"\d+", "", reason)
        warnings.add(kind, name, f"Column {name!r} is left out of the covariates: {reason}.")
    return warnings.texts()


def reason_to_leave_out(column: Column) -> str | None:
    """Why the column is no covariate unless it is asked for."""
    if column.has_numbers:
        return f"{LIKE_AN_IDENTIFIER} or a row number" if is_numbering(column) else None
    if column.kind in ("empty", "date"):
        return reason_to_refuse(column)
    rows, distinct = len(column.text), len(column.distinct_text)
    is_named_so = has_identifier_name(column.name) and 2 * distinct >= rows
    if is_named_so or (distinct > 8 and 2 * distinct > rows):
        reason = f"{LIKE_AN_IDENTIFIER} or free text"
    elif max(_MANY_LEVELS, rows / _ROWS_FOR_EACH_OF_MANY) < distinct <= MOST_LEVELS:
        reason = (
            f"it has {distinct} different values, with few rows each; list it in the covariates "
            "to use them all"
        )
    else:
        reason = reason_to_refuse(column) or ""
    if reason and not is_named_so and matches(column.distinct_text, NUMBER).all():
        reason += "; if its digits are a measurement, declare it numeric"
    return reason or None


def reason_to_refuse(column: Column) -> str | None:
    """Why the column cannot give levels. A model stores them, so none may name a person."""
    if column.kind == "empty":
        return "it is empty"
    if column.kind == "date":
        return "it holds dates; derive a number from them, such as an age or a year"
    distinct = column.distinct_text
    if len(distinct) > 4 and len(distinct) > 0.9 * len(column.text):
        return "nearly every row has its own value, as with an identifier or free text"
    if len(distinct) > MOST_LEVELS:
        return f"it has {len(distinct)} different values, and {MOST_LEVELS} levels is the limit"
    if pc.max(pc.utf8_length(distinct)).as_py() > _LONGEST_LEVEL:
        return "it holds free text"
    return None


def identifier_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that tell patients apart: by their names, or else by their values."""
    names = [str(name) for name in frame.columns]
    named = [name for name in names if has_identifier_name(name) or has_numbering_name(name)]
    if named or frame.empty:
        return named
    columns = list(columns_of(frame).values())
    if columns[0].kind == "categorical" and columns[0].series.is_unique:
        return names[:1]
    numbered = (c.name for c in columns if c.series.dtype.kind in "iuf" and is_numbering(c))
    return list(islice(numbered, 1))
