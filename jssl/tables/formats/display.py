"""Stata, SAS and SPSS store a date as a number. Only its display format says that it is one."""

import re

import numpy as np

from jssl.tables.dates import SECONDS_IN_DAY, clock_times, dates_from_seconds
from jssl.tables.options import Format

_EPOCH = "1960-01-01"
_SPSS_EPOCH = "1582-10-14"
_STATA_MONTHS = {"m": 1, "q": 3, "h": 6}
_LANGUAGE = "(EUR|[A-Z]{3})DF"
_SAS_DATETIME = re.compile(
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(B8601|E8601|IS8601)(D[TNZX]|LX)"
    rf"|NLDATM[A-Z]*|{_LANGUAGE}DT"
)
_SAS_DATE = re.compile(
    r"DATE|DAY|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(B8601|E8601|IS8601)DA|DOWNAME"
    r"|JUL(DAY|IAN)|PDJUL[GI]|MON(NAME|TH|YY)|QTRR?|WEEK(DAT[EX]|DAY|[UVW])|WORDDAT[EX]|YEAR|YYMON"
    rf"|YYWEEK[UVW]|NLDATE[A-Z]*|MINGUO|NENGO|HEBDATE|HDATE|{_LANGUAGE}(DD|DE|DN|DWN|MN|MY|WDX|WKX)"
)
_SAS_CLOCK = re.compile(r"TIME(AMPM)?|TOD|HHMM|(B8601|E8601|IS8601)(T[MZ]|LZ)|NLTIM(E|AP)")
_SPSS_DATE = re.compile(r"[AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR")
_SPSS_CLOCK = re.compile(r"[DM]?TIME")


def as_displayed(values: np.ndarray, display: str, file_format: Format) -> np.ndarray | None:
    """Dates or clock times, or None for any other format. OverflowError if they can be neither."""
    if file_format == "stata":
        return _stata_dates(values, display)
    name = display.upper().rstrip("0123456789.")  # without its width
    if (_SPSS_CLOCK if file_format == "spss" else _SAS_CLOCK).fullmatch(name):
        return clock_times(values)
    if file_format == "spss":
        return dates_from_seconds(values, _SPSS_EPOCH) if _SPSS_DATE.fullmatch(name) else None
    if _SAS_DATETIME.fullmatch(name):
        return dates_from_seconds(values, _EPOCH)
    if _SAS_DATE.fullmatch(name):
        return dates_from_seconds(values * SECONDS_IN_DAY, _EPOCH)
    return None


def _stata_dates(values: np.ndarray, display: str) -> np.ndarray | None:
    """A week, month, quarter or half-year becomes its first day. A year (%ty) stays a number."""
    if not (found := re.match(r"%-?(?:t([cCdwmqhb])|d)", display)):
        return None
    unit = found[1] or "d"
    if unit == "b":
        raise OverflowError("A business calendar is kept in another file.")
    if unit in "cC":
        return dates_from_seconds(values / 1000, _EPOCH)
    if unit == "w":
        years, weeks = np.divmod(values, 52)
        values = _days_in_months(12 * years) + 7 * weeks
    elif unit in _STATA_MONTHS:
        values = _days_in_months(values * _STATA_MONTHS[unit])
    return dates_from_seconds(values * SECONDS_IN_DAY, _EPOCH)


def _days_in_months(months: np.ndarray) -> np.ndarray:
    whole = np.nan_to_num(months).clip(-1e6, 1e6).astype(np.int64)
    days = (np.datetime64(_EPOCH, "M") + whole) - np.datetime64(_EPOCH)
    return np.where(np.isnan(months), np.nan, days.astype(np.float64))
