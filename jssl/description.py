"""A cohort at a glance: its columns, its likely outcomes, and an outcome without covariates."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jssl.covariates.column import Column
from jssl.covariates.usable import reason_to_leave_out
from jssl.errors import DataError
from jssl.outcome import Outcome, aalen_johansen, at_risk, code_meanings
from jssl.outcome.status import MOST_CODES
from jssl.study.suggestions import suggest_outcomes
from jssl.tables.attributes import COLUMN_LABELS
from jssl.tables.cells import text_of
from jssl.tables.columns import MOST_ROWS_NAMED, as_frame

__all__ = ["describe_columns", "describe_outcome", "suggest_outcomes"]

_CURVE_POINTS = 101


def describe_columns(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Each column's type, gaps, and range or levels, and whether it can be a default covariate.

    Parameters
    ----------
    frame : DataFrame

    Returns
    -------
    list of dict
        `name`, `type`, `missing` and `usable`; where they apply, `label`, `minimum`, `maximum`,
        `levels`, `invalid_rows` and `reason`. An identifier has neither range nor levels.

    Examples
    --------
    >>> import pandas as pd
    >>> from jssl.description import describe_columns
    >>> (age,) = describe_columns(pd.DataFrame({"age": [50, None, 70]}))
    >>> age["type"], age["missing"], age["maximum"]
    ('numeric', 1, 70.0)
    """
    return [_describe_column(Column(series)) for _, series in as_frame(frame).items()]


def describe_outcome(outcome: Outcome, times: ArrayLike | None = None) -> dict[str, Any]:
    """Counts, numbers at risk and Aalen-Johansen curves, with any entry times and weights.

    Parameters
    ----------
    outcome : Outcome
    times : array-like of shape (T,), optional
        By default, all through follow-up.

    Returns
    -------
    dict
        `counts` and `at_risk` are rows, whatever their weights; `event_free` and `risk` are
        weighted. `meanings` says which codes meant what.

    Raises
    ------
    DataError
        If a time is negative or past the last follow-up.

    Examples
    --------
    >>> from jssl.description import describe_outcome
    >>> from jssl.outcome import parse_outcome
    >>> outcome = parse_outcome({"time": [1, 2, 3, 4], "status": [1, 0, 1, 0]})
    >>> describe_outcome(outcome, [3])["risk"]
    {'cause_1': [0.625]}
    """
    longest = float(outcome.time.max())
    grid = np.linspace(0, longest, _CURVE_POINTS) if times is None else np.atleast_1d(times)
    if not ((grid >= 0) & (grid <= longest)).all():
        raise DataError(f"The times must lie between 0 and the last follow-up, {longest:.15g}.")
    event_free, *risks = aalen_johansen(outcome, grid).tolist()
    return {
        "outcome": outcome.spec.model_dump(mode="json", exclude_none=True),
        "rows": len(outcome),
        "counts": outcome.counts(),
        "meanings": code_meanings(outcome.spec, outcome.counts()),
        "longest_horizon": longest,
        "time_unit": outcome.spec.time_unit,
        "times": grid.tolist(),
        "at_risk": at_risk(outcome, grid).tolist(),
        "event_free": event_free,
        "risk": dict(zip(outcome.causes, risks, strict=True)),
    }


def _describe_column(column: Column) -> dict[str, Any]:
    reason = left_out = reason_to_leave_out(column)
    if column.has_numbers:
        facts = _numbers(column, with_range=not left_out)
        if "invalid_rows" in facts:
            reason = reason or "some cells are not numbers"
    elif column.series.dtype.kind in "Mm":
        facts = {"missing": int(column.series.isna().sum())}
    else:
        facts = {"missing": len(column) - len(column.text)}
    # Few values in a numeric column may be codes, such as those of a status.
    if not left_out and (column.kind != "numeric" or column.distinct <= MOST_CODES):
        facts |= _levels(column)
    if label := column.series.attrs.get(COLUMN_LABELS, {}).get(column.name):
        facts["label"] = label
    names = {"mixed": "numeric", "categorical": "text" if left_out else "categorical"}
    description = {"name": column.name, "type": names.get(column.kind, column.kind), **facts}
    return {**description, "usable": not reason, **({"reason": reason} if reason else {})}


def _numbers(column: Column, with_range: bool) -> dict[str, Any]:
    spread = column.spread
    facts: dict[str, Any] = {"missing": len(column) - spread.count - spread.invalid}
    if spread.count and with_range:
        facts |= {"minimum": spread.lowest[0], "maximum": spread.highest[0]}
    if spread.invalid:
        facts["invalid_rows"] = (np.flatnonzero(column.numbers()[1])[:MOST_ROWS_NAMED] + 1).tolist()
    return facts


def _levels(column: Column) -> dict[str, Any]:
    if column.kind == "mixed" and len(column.distinct_text) > MOST_CODES:
        return {}
    if column.kind == "numeric" and column.spread.are_whole:  # genotypes: thousands, so quickly
        numbers = column.numbers()[0]
        values, counts = np.unique(numbers[~np.isnan(numbers)], return_counts=True)
        pairs = zip(map(text_of, values.tolist()), counts.tolist(), strict=True)
    else:
        pairs = zip(column.levels.names, column.levels.counts(), strict=True)
    return {"levels": [{"level": level, "count": count} for level, count in pairs]}
