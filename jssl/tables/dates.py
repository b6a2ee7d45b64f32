"""Dates written as text, or stored as counts."""

from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from jssl.errors import DataError
from jssl.tables.cells import MISSING_AMONG_NUMBERS
from jssl.tables.columns import as_text, looks_like_date, matches, present, without

DateOrder = Literal["dmy", "mdy"]

SECONDS_IN_DAY = 86400
_CALENDAR = np.array(["0001-01-01", "9999-12-31T23:59:59"], dtype="datetime64[s]")
_OFFSET = r" ?[+-]\d\d(:?\d\d)?$"
_DAY_AND_MONTH = r"^(?P<first>\d{1,2})[-/.](?P<second>\d{1,2})[-/.]\d{2}"


def orders_shown(text: pa.Array) -> set[DateOrder]:
    """The orders that some cell proves, by a day above 12."""
    first, second = _leading_numbers(text)
    shown: set[DateOrder] = set()
    if ((first > 12) & (second <= 12)).any():
        shown.add("dmy")
    if ((second > 12) & (first <= 12)).any():
        shown.add("mdy")
    return shown


def settle_order(text: pa.Array, column: str, fallback: DateOrder | None) -> DateOrder | None:
    """The order of day and month in this column; None where it makes no difference."""
    shown = orders_shown(text)
    if len(shown) == 1:
        return shown.pop()
    if shown:
        raise DataError(
            "Some dates have the day first and others the month first. Write them one way, "
            "such as 2020-04-23.",
            column,
        )
    first, second = _leading_numbers(text)
    if (first == second).all():
        return None
    if fallback is None:
        raise DataError(
            "These dates fit both day/month/year and month/day/year. Read the file with the "
            "option date_order set to 'dmy' or 'mdy'.",
            column,
        )
    return fallback


def require_order(text: pa.Array, column: str, order: DateOrder) -> DateOrder | None:
    if orders_shown(text) - {order}:
        raise DataError(f"date_order is {order!r}, and some of these dates are not.", column)
    return order


def parse_dates(text: pa.Array, order: DateOrder | None) -> tuple[np.ndarray, np.ndarray]:
    """The dates, NaT where there is none, and a mask of the cells that are no date."""
    text = without(text, MISSING_AMONG_NUMBERS)
    encoded = pc.if_else(looks_like_date(text), text, None).dictionary_encode()
    distinct = encoded.dictionary
    written = _year_first(distinct, order)
    parsed = pd.to_datetime(written.to_pandas(), format="mixed", errors="coerce", utc=True)
    lookup = np.append(_naive(parsed), np.datetime64("NaT", "us"))
    dates = lookup[encoded.indices.fill_null(len(distinct)).to_numpy()]
    return dates, present(text) & np.isnat(dates)


def as_dates(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """`parse_dates` for a column of any type, which must show its own order."""
    if column.dtype.kind == "M":
        return _naive(pd.to_datetime(column, utc=True)), np.zeros(len(column), dtype=bool)
    text = as_text(column)
    return parse_dates(text, settle_order(text, str(column.name), None))


def dates_from_seconds(seconds: np.ndarray, origin: str) -> np.ndarray:
    """NaT for NaN. Raises OverflowError outside the years 1 to 9999."""
    first, last = (_CALENDAR - np.datetime64(origin)).astype(np.float64)
    if ((seconds < first) | (seconds > last)).any():
        raise OverflowError("These are no dates.")
    return np.datetime64(origin, "us") + np.round(seconds * 1e6).astype("timedelta64[us]")


def clock_times(seconds: np.ndarray) -> np.ndarray:
    """Seconds as text such as 08:30:00."""

    def shown(count: int) -> str:
        minutes, second = divmod(abs(count), 60)
        return f"{'-' * (count < 0)}{minutes // 60:02}:{minutes % 60:02}:{second:02}"

    return np.array([shown(round(s)) if np.isfinite(s) else None for s in seconds], dtype=object)


def _year_first(dates: pa.Array, order: DateOrder | None) -> pa.Array:
    """The form that parses fastest, and that leaves the parser nothing to guess."""
    month_and_day = r"\2-\1" if order == "dmy" else r"\1-\2"
    day_and_month = r"^(\d{1,2})[-/.](\d{1,2})[-/.]"
    for pattern, replacement in (
        (rf"{day_and_month}(\d{{4}})", rf"\3-{month_and_day}"),
        (rf"{day_and_month}([0-6]\d)", rf"20\3-{month_and_day}"),
        (rf"{day_and_month}([7-9]\d)", rf"19\3-{month_and_day}"),
        (r"^(\d+[A-Za-z]+\d+):", r"\1 "),  # SAS puts a colon before the time
        (r" [A-Z]{3,5}$", ""),  # the names of time zones are ambiguous
    ):
        dates = pc.replace_substring_regex(dates, pattern, replacement)
    # Midnight in its own zone stands for a day, and in UTC it would be the day before.
    if matches(dates, rf"^[^:]*$|[T ]00:00(:00(\.0+)?)?({_OFFSET}|Z?$)").all():
        dates = pc.replace_substring_regex(dates, rf"(:00(\.0+)?){_OFFSET}", r"\1")
    # The parser would take an impossible month for the day.
    return pc.if_else(matches(dates, r"^\d{4}[-/.](1[3-9]|[2-9]\d)"), None, dates)


def _naive(dates: pd.Series) -> np.ndarray:
    return dates.dt.tz_localize(None).to_numpy(dtype="datetime64[us]")


def _leading_numbers(text: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    parts = pc.extract_regex(text.unique(), _DAY_AND_MONTH).drop_null()
    first, second = (parts.field(name).cast(pa.int64()).to_numpy() for name in ("first", "second"))
    return first, second
