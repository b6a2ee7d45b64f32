"""Patients who have more than one row."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jssl.covariates.column import Column
from jssl.covariates.identifiers import (
    has_identifier_name,
    has_the_digits_of_a_record_number,
    is_a_run,
    names_a_person,
)
from jssl.findings import Finding, serious
from jssl.study.design import group_codes

_MOST_ROWS_EACH = 10  # more suggest a centre, unless the name says otherwise
_MOST_COMPARED = 30
_MOST_UNNAMED = 20


@dataclass(frozen=True, eq=False)
class Repeats:
    """`patient` numbers the values of an identifier. A row without one is a patient of its own."""

    column: str
    patient: np.ndarray

    @property
    def patients(self) -> int:
        return int(self.patient.max()) + 1


def repeated_identifiers(columns: Sequence[Column]) -> list[Repeats]:
    """The columns that identify patients and repeat: first those named so, then the finest."""
    repeating = [column for column in columns if _repeats(column)]
    found = [_numbered(column) for column in repeating if _is_plainly_an_identifier(column)]
    plain = {repeats.column for repeats in found}
    unnamed = [c for c in repeating if c.name not in plain and _could_be_an_identifier(c)]
    for repeats in map(_numbered, unnamed[:_MOST_UNNAMED]):
        others = [c for c in columns[: _MOST_COMPARED + 1] if c.name != repeats.column]
        if _rows_describe_one_person(repeats, others):
            found.append(repeats)
    return sorted(found, key=lambda each: (not names_a_person(each.column), -each.patients))


def repeats_findings(
    repeats: Repeats, stated_groups: np.ndarray | None, columns: Sequence[Column]
) -> list[Finding]:
    name, rows = repeats.column, len(repeats.patient)
    fact = f"{name!r} repeats: the {rows} rows belong to {repeats.patients} patients."
    if stated_groups is None:
        telling = _column_that_tells_rows_apart(repeats, columns)
        choice = f"one value of {telling!r}" if telling else "one row for each patient"
        advice = (
            "Each patient's rows stay in one fold, but every row counts as a patient. Keep "
            f"{choice} with `rows`; or, if the rows are meant, set `groups` to {name!r}."
        )
    elif not _is_constant_within(repeats.patient, stated_groups).all():
        advice = (
            "`groups` splits some patients, who can then be in both a training and a test fold. "
            f"Set `groups` to {name!r}, or keep one row for each patient with `rows`."
        )
    else:
        return []
    return [serious("repeated_patients", f"{fact} {advice}", [name])]


def _repeats(column: Column) -> bool:
    is_code = column.kind == "categorical" or (column.kind == "numeric" and column.spread.are_whole)
    return is_code and 5 <= column.distinct < column.filled


def _is_plainly_an_identifier(column: Column) -> bool:
    rows_each = column.filled / column.distinct
    if names_a_person(column.name):
        return rows_each <= _MOST_ROWS_EACH or column.distinct >= 30
    is_long = column.has_numbers and column.spread.median >= 1e8
    return is_long and rows_each <= 4 and has_the_digits_of_a_record_number(column)


def _could_be_an_identifier(column: Column) -> bool:
    if column.distinct < max(20, column.filled / _MOST_ROWS_EACH):
        return False
    if not column.has_numbers or has_identifier_name(column.name):
        return True
    return is_a_run(column) or has_the_digits_of_a_record_number(column)


def _numbered(column: Column) -> Repeats:
    codes, names = group_codes(column.series)
    codes[codes < 0] = len(names) + np.arange(np.count_nonzero(codes < 0))
    return Repeats(column.name, codes)


def _rows_describe_one_person(repeats: Repeats, others: Sequence[Column]) -> bool:
    """A patient's rows agree on age, sex and most else. Those of a centre or a postcode do not."""
    sizes = np.bincount(repeats.patient)
    compared, chances = 0, []
    for other in others:
        codes = _codes(other)
        chance = float(np.square(np.bincount(codes) / len(codes)).sum())
        if chance < 0.9:
            compared += 1
            if _is_constant_within(repeats.patient, codes)[sizes > 1].mean() >= 0.95:
                chances.append(chance)
    for_one_row = math.prod(chances)
    by_chance = for_one_row ** (len(repeats.patient) - repeats.patients)
    return 2 * len(chances) >= compared and for_one_row < 0.1 and by_chance < 1e-4


def _codes(column: Column) -> np.ndarray:
    values = column.series.astype(str) if column.series.dtype == object else column.series
    return pd.factorize(values, use_na_sentinel=False)[0]


def _is_constant_within(patient: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """For each patient."""
    one_of_them = np.zeros(patient.max() + 1, dtype=codes.dtype)
    one_of_them[patient] = codes
    return np.bincount(patient, codes != one_of_them[patient]) == 0


def _column_that_tells_rows_apart(repeats: Repeats, columns: Sequence[Column]) -> str | None:
    """Such as the endpoint, the visit or the eye."""
    rows, most = len(repeats.patient), np.bincount(repeats.patient).max()
    if rows < 1.1 * repeats.patients:
        return None
    few = [c for c in columns if c.kind not in ("date", "empty") and most <= c.distinct <= 2 * most]
    for column in few[:_MOST_COMPARED]:
        if len(np.unique(repeats.patient * rows + _codes(column))) == rows:
            return column.name
    return None
