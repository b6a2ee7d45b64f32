"""One column of a file to numbers, dates, booleans, levels or text."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from jssl.errors import DataError
from jssl.tables import cells, columns, dates
from jssl.tables.options import ColumnType

_SAMPLE_CELLS = 50_000


@dataclass
class Column:
    """A column's distinct cells, so that each rule sees each only once.

    `written` holds those that were text, and `typed` those that were numbers or dates. `codes`
    gives each row's place among them.
    """

    source: pd.Series
    written: pa.Array
    typed: pa.Array
    codes: np.ndarray

    @cached_property
    def counts(self) -> np.ndarray:
        return np.bincount(self.codes, minlength=len(self.written))


def without_gaps(source: pd.Series, gaps: Iterable[str | float]) -> pd.Series:
    tokens = [gap.strip() if isinstance(gap, str) else cells.text_of(gap) or "" for gap in gaps]
    return source.mask(_is_among(columns.as_text(source, tokens), tokens)) if tokens else source


def already_typed(source: pd.Series, declared: ColumnType | None) -> np.ndarray | None:
    """The cells of a column that the file holds as usable numbers, or as dates."""
    if source.dtype.kind == "M" and declared is None:
        return source.dt.tz_localize(None).to_numpy(dtype="datetime64[us]")  # in its own zone
    if source.dtype.kind in "if" and declared in (None, "numeric"):
        values, bad = columns.as_numbers(source)
        is_code = source.dtype.kind == "i" and np.abs(values).max() >= 1e15
        return None if is_code or bad.any() else _whole_if_possible(values)
    return None


def split_cells(source: pd.Series) -> Column:
    if isinstance(source.dtype, pd.ArrowDtype):
        distinct, codes = _distinct(pa.array(source))
        text = columns.as_text(pd.Series(pd.arrays.ArrowExtensionArray(distinct), copy=False))
    else:
        text, codes = columns.as_text(source), np.arange(len(source))
    nothing = pa.nulls(len(text), pa.string())
    if source.dtype.kind in "fbM" or isinstance(source.dtype, pd.CategoricalDtype):
        return Column(source, nothing, text, codes)
    if pc.any(pc.starts_with(text, '="')).as_py():  # ="007" keeps Excel from dropping zeros
        text = pc.replace_substring_regex(text, '^="(.*)"$', r"\1")
    if source.dtype != object:
        return Column(source, text, nothing, codes)
    is_text = np.array([isinstance(cell, str) for cell in source], dtype=bool)
    return Column(source, pc.if_else(is_text, text, None), pc.if_else(is_text, None, text), codes)


def _distinct(text: pa.Array | pa.ChunkedArray) -> tuple[pa.Array, np.ndarray]:
    """Identifiers are left as they are: to look for repeats would cost more than it saves."""
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    if len(text[:_SAMPLE_CELLS].unique()) > 0.9 * _SAMPLE_CELLS:
        return text, np.arange(len(text), dtype=np.int32)
    encoded = text.dictionary_encode(null_encoding="encode")
    return encoded.dictionary, encoded.indices.to_numpy()


def _is_among(text: pa.Array, tokens: list[str]) -> np.ndarray:
    """By spelling in any case, or by value: 99 also finds 99.0 and 99,0."""
    values = [number for number in map(cells.number_of, tokens) if number is not None]
    by_value = np.isin(columns.numbers_in(pc.replace_substring(text, ",", "."))[0], values)
    return by_value | (columns.present(text) & ~columns.present(columns.without(text, tokens)))


def literal_words(column: Column) -> list[str]:
    """The words such as NA in a column of other words. Among numbers they remain gaps."""
    if columns.kind_of_text(column.written.drop_null() or column.typed) != "categorical":
        return []
    found = columns.as_text(column.source, cells.POSSIBLE_LEVELS).unique().drop_null().to_pylist()
    return sorted(word for word in found if word.lower() in cells.POSSIBLE_LEVELS)


def typed_cells(column: Column, declared: ColumnType | None, notes: list[str]) -> Any:
    source, name = column.source, str(column.source.name)
    has_written = column.written.null_count < len(column.written)
    text = column.written if has_written else column.typed
    if has_written and column.typed.null_count < len(text):
        text = pc.coalesce(text, column.typed)
    is_factor = isinstance(source.dtype, pd.CategoricalDtype) and declared is None
    if (declared == "categorical" or is_factor) and text.null_count < len(text):
        levels = columns.as_levels(source)
        order = [spelling for level in levels.names for spelling in _spellings(level, levels)]
        factor = pd.Categorical(columns.as_text(source).to_pandas(), categories=order)
        notes += _column_warnings(pd.Series(factor, name=name))
        return factor
    kind = declared or columns.kind_of_text(text, column.counts)
    if kind in ("numeric", "empty"):
        return _numbers(column, text, notes)
    if kind == "boolean":
        flags = pc.equal(pc.ascii_lower(text), "true").take(column.codes).to_pandas()
        return flags.astype("boolean" if text.null_count else bool)
    if kind == "date":
        parsed, bad = dates.parse_dates(text, None)
        if not bad.any():
            return parsed[column.codes]
    words = text.to_numpy(zero_copy_only=False)[column.codes]
    if kind == "mixed" or (kind == "categorical" and _has_variant_spellings(text)):
        notes += _column_warnings(pd.Series(words, name=name))
    return words


def _spellings(level: str, levels: columns.Levels) -> tuple[str, ...]:
    return next((group for group in levels.merged if group[0] == level), (level,))


def _numbers(column: Column, text: pa.Array, notes: list[str]) -> np.ndarray:
    name = str(column.source.name)
    values, bad = columns.numbers_in(text)
    if bad.any():
        message = (
            "column_types says numeric, and this cell is no number. Correct it, or add it to "
            "missing_values."
        )
        raise DataError(columns.row_problems(bad[column.codes], name, message))
    # `None` or a dash among numbers is taken for a gap, though it could mean zero.
    if tokens := column.written.filter(np.isnan(values)).drop_null().unique():
        notes.append(f"Column {name!r}: {cells.listing(tokens.to_pylist())} is read as a gap.")
    return _whole_if_possible(values)[column.codes]


def _whole_if_possible(values: np.ndarray) -> np.ndarray:
    is_whole = (values == np.round(values)).all() and np.abs(values).max() < 2**53
    return values.astype(np.int64) if is_whole else values


def _has_variant_spellings(text: pa.Array) -> bool:
    if len(text[:_SAMPLE_CELLS].unique()) > columns.MOST_LEVELS + 1:
        return False
    distinct = text.unique().drop_null().to_pylist()
    return len(set(map(cells.fold, distinct))) < len(distinct)


def _column_warnings(column: pd.Series) -> list[str]:
    name = str(column.name)
    kind = columns.kind_of(column)
    if kind == "mixed":
        faulty = columns.rows_in_words(columns.as_numbers(column)[1])
        return [
            f"Column {name!r} holds numbers, but something else in {faulty}. Training on it needs "
            "those cells corrected, or named in missing_values; in scoring, only those rows fail."
        ]
    if kind == "categorical" and column.nunique() <= columns.MOST_LEVELS:
        return columns.as_levels(column).spelling_warnings(name)
    return []
