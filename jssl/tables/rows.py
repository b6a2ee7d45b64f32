"""Rows that are no patients: blank ones, and totals at the end."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from jssl.tables import cells, columns

SUMMARY = re.compile(
    r"(?i)((grand |sub)?totals?|sum|mean|average|median|totale?|totaal|summe|gesamt|i alt)"
    r"( ?\(.*\))? ?:?"
)
_MOST_SUMMARIES = 5


def is_blank(column: pd.Series) -> np.ndarray:
    if isinstance(column.dtype, pd.ArrowDtype):
        blank = pc.equal(pc.utf8_trim_whitespace(pa.array(column)), "")
        return np.asarray(blank.fill_null(False))
    if column.dtype == object:
        return np.array([type(cell) is str and not cell.strip() for cell in column], dtype=bool)
    return np.zeros(len(column), dtype=bool)


def blank_rows(table: list[pd.Series]) -> np.ndarray:
    blank = np.ones(len(table[0]), dtype=bool)
    for column in table:
        blank &= is_blank(column)
        if not blank.any():
            break
    return blank


def without_summaries(table: list[pd.Series]) -> tuple[list[pd.Series], list[str]]:
    """The table without the totals and means at its end, and a note for each."""
    notes: list[str] = []
    height = len(table[0])
    while height > 1 and len(notes) < _MOST_SUMMARIES and _is_summary(table, height - 1):
        notes.insert(0, f"Row {height} looks like a total, not a patient, and was skipped.")
        height -= 1
    if notes:
        return [column.iloc[:height] for column in table], notes
    if any(_is_labelled(column, height - 1) for column in table):
        notes.append(f"Row {height} looks like a total, not a patient. If so, remove it.")
    return table, notes


def _is_summary(table: list[pd.Series], row: int) -> bool:
    """`Total` can also be a patient's gastrectomy, so the word alone is not enough."""
    first = next((column for column in table if cells.text_of(column.iloc[row])), None)
    if first is None or not _is_labelled(first, row):
        return False
    above = columns.as_text(first.iloc[:row]).drop_null()
    cannot_be_level = len(above.unique()) == len(above) >= 10 or (
        2 * columns.matches(above, cells.NUMBER).sum() > len(above)
    )
    return cannot_be_level or any(_sums_up(column, row) for column in table)


def _is_labelled(column: pd.Series, row: int) -> bool:
    if column.dtype.kind not in "OU":
        return False
    cell = column.iloc[row]
    is_word = isinstance(cell, str) and SUMMARY.fullmatch(cell.strip())
    return bool(is_word) and (column == cell).sum() == 1


def _sums_up(column: pd.Series, row: int) -> bool:
    text = pc.replace_substring(columns.as_text(column.iloc[: row + 1]), ",", ".")
    numbers = columns.numbers_in(text)[0]
    above, last = numbers[:-1][~np.isnan(numbers[:-1])], numbers[-1]
    if len(above) < 2 or above.min() == above.max():
        return False
    is_sum = last > above.max() and np.isclose(last, above.sum(), rtol=1e-3)
    return bool(is_sum or (last % 1 and np.isclose(last, above.mean(), rtol=1e-6)))
