"""One column of an R data frame as plain columns, by its class."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from jssl.tables.cells import listing, text_of
from jssl.tables.dates import SECONDS_IN_DAY, clock_times, dates_from_seconds
from jssl.tables.formats.r_objects import RValue, UnreadableError

_DAYS_IN = {"secs": 1 / SECONDS_IN_DAY, "mins": 1 / 1440, "hours": 1 / 24, "days": 1, "weeks": 7}
# These do not change what the stored values mean.
_PLAIN_CLASSES = frozenset(
    {"AsIs", "labelled", "vctrs_vctr", "haven_labelled_spss", "ordered", "POSIXt", "IDate"}
    | {"numeric", "double", "integer", "character", "logical", "matrix", "array", "glue"}
)


@dataclass
class Column:
    name: str
    cells: Any
    label: str = ""
    value_labels: dict[Any, str] = field(default_factory=dict)


@dataclass
class Columns:
    """Collects a frame's columns, and what is to be said of them."""

    found: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    outcomes: dict[str, dict[str, Any]] = field(default_factory=dict)

    def add(self, name: str, value: RValue) -> None:
        classes = value.words("class")
        try:
            if "data.frame" in classes:
                for inner, column in value.items():
                    self.add(f"{name}_{inner}", column)
            elif "Surv" in classes:
                self._add_surv(name, value)
            else:
                self._add_vector(name, value, classes)
        except (UnreadableError, ValueError, LookupError, TypeError, OverflowError):
            self.notes.append(f"Column {name!r} was left out: its cells are no plain values.")

    def _add_vector(self, name: str, value: RValue, classes: list[str]) -> None:
        convert = next((_CONVERTERS[kind] for kind in classes if kind in _CONVERTERS), _plain)
        cells = convert(value)
        if unknown := [kind for kind in classes if kind not in {*_CONVERTERS, *_PLAIN_CLASSES}]:
            self.notes.append(
                f"Column {name!r} has the R class {listing(unknown)}, which is not known here. "
                "Its stored values were read: check them, or convert the column in R."
            )
        if "POSIXct" in classes and not _zone(value) and _has_clock_times(cells):
            self.notes.append(f"Column {name!r} names no known time zone, and was read in UTC.")
        parts = _matrix_columns(value, cells)
        label = "".join(value.words("label")[:1])
        for part, column in parts.items():
            full_name = name if len(parts) == 1 else f"{name}_{part}"
            self.found.append(Column(full_name, column, label, _value_labels(value)))

    def _add_surv(self, name: str, value: RValue) -> None:
        kind = "".join(value.words("type"))
        if kind not in ("right", "counting", "mright", "mcounting"):
            self.notes.append(
                f"Column {name!r} was left out: it is a Surv of type {kind!r}, and only "
                "right-censored times can be modelled."
            )
            return
        *start, time, status = _matrix_columns(value, _plain(value)).values()
        outcome: dict[str, Any] = {"time": f"{name}_time", "status": f"{name}_status"}
        added = [Column(outcome["time"], time), Column(outcome["status"], status)]
        if states := value.words("states"):
            added[-1].value_labels = dict(enumerate(["censored", *states]))
        outcome["censored"] = "censored" if states else 0
        if start:
            outcome["delayed_entry"] = f"{name}_start"
            added.insert(0, Column(outcome["delayed_entry"], start[0]))
        self.found += added
        self.outcomes[name] = outcome
        names = listing(column.name for column in added)
        self.notes.append(f"The Surv column {name!r} was read as {names}.")


def _matrix_columns(value: RValue, cells: Any) -> dict[str, Any]:
    shape = [int(size) for size in value.words("dim")]
    if len(shape) < 2:
        return {"": cells}
    rows, width = shape
    dimnames = value.attributes["dimnames"].items() if "dimnames" in value.attributes else []
    names = dimnames[1][1].texts() if dimnames else []
    if len(set(names)) < width:
        names = [str(number + 1) for number in range(width)]
    return {name: cells[at * rows : (at + 1) * rows] for at, name in enumerate(names)}


def _value_labels(value: RValue) -> dict[Any, str]:
    if "labels" not in value.attributes or "factor" in value.words("class"):
        return {}
    labels = value.attributes["labels"]
    return dict(zip(labels.cells().tolist(), labels.words("names"), strict=False))


def _plain(value: RValue) -> np.ndarray:
    cells = value.cells()
    # R's NA is a NaN that makes arithmetic warn.
    return np.where(np.isnan(cells), np.nan, cells) if cells.dtype.kind == "f" else cells


def _factor(value: RValue) -> pd.Categorical:
    """A level may be NA, or occur twice."""
    levels = value.attributes["levels"].cells()
    names = [level if isinstance(level, str) else text_of(level) for level in levels]
    positions, distinct = pd.factorize(np.array([None, *names], dtype=object))
    return pd.Categorical.from_codes(positions[np.nan_to_num(_plain(value)).astype(int)], distinct)


def _labelled(value: RValue) -> np.ndarray:
    cells = pd.Series(_plain(value))
    if "na_values" in value.attributes:
        cells = cells.mask(cells.isin(value.attributes["na_values"].cells()))
    if "na_range" in value.attributes:
        cells = cells.mask(cells.between(*value.attributes["na_range"].cells()))
    return cells.to_numpy()


def _integer64(value: RValue) -> np.ndarray:
    """The bits of each double are a whole number, and the least of them is NA."""
    whole = value.cells().view(np.int64)
    return np.where(whole == np.iinfo(np.int64).min, None, whole.astype(object))  # type: ignore[call-overload]


def _dates(value: RValue, origin: str = "1970-01-01") -> np.ndarray:
    days = _plain(value)
    return dates_from_seconds(np.where(np.isinf(days), np.nan, days) * SECONDS_IN_DAY, origin)


def _zone(value: RValue) -> str | None:
    zone = "".join(value.words("tzone")[:1])
    try:
        return zone if zone and pd.Timestamp(0, tz=zone) else None
    except (LookupError, ValueError):
        return None


def _instants(value: RValue) -> np.ndarray:
    utc = pd.DatetimeIndex(dates_from_seconds(_plain(value), "1970-01-01"), tz="UTC")
    return utc.tz_convert(_zone(value) or "UTC").tz_localize(None).to_numpy()


def _has_clock_times(dates: np.ndarray) -> bool:
    return bool((dates > dates.astype("datetime64[D]")).any())


def _calendar_times(value: RValue) -> np.ndarray:
    parts = dict(value.items())
    year, month, day, hour, minute, second = (
        _plain(parts[name]) for name in ("year", "mon", "mday", "hour", "min", "sec")
    )
    months = np.nan_to_num(12 * (year - 70) + month).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    return dates_from_seconds(((days * 24 + hour) * 60 + minute) * 60 + second, "1970-01-01")


def _durations(value: RValue) -> np.ndarray:
    days = _plain(value) * _DAYS_IN[value.words("units")[0]]
    epoch = "1970-01-01"
    return dates_from_seconds(days * SECONDS_IN_DAY, epoch) - np.datetime64(epoch)


_CONVERTERS: dict[str, Callable[[RValue], Any]] = {
    "factor": _factor,
    "haven_labelled": _labelled,
    "integer64": _integer64,
    "Date": _dates,
    "date": lambda value: _dates(value, "1960-01-01"),
    "POSIXct": _instants,
    "POSIXlt": _calendar_times,
    "difftime": _durations,
    "hms": lambda value: clock_times(_plain(value)),
    "ITime": lambda value: clock_times(_plain(value)),
}
