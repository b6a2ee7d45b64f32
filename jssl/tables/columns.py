"""What one column holds, and its cells as text, numbers or levels."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from jssl.errors import DataError, Problem
from jssl.tables import attributes, cells

# "mixed" is a column of numbers in which some cells are something else, such as `<5`.
Kind = Literal["numeric", "boolean", "categorical", "date", "mixed", "empty"]

VALUE_LABELS = attributes.VALUE_LABELS
COLUMN_LABELS = attributes.COLUMN_LABELS
MOST_ROWS_NAMED = 100
MOST_LEVELS = 255
# Nearly every number is written like this, and then none of the slower rules is needed.
_ORDINARY_NUMBER = r"^-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE]-[0-9]+)?$"

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = (
    r"(?i)^(\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{1,2}[-/.]\d{1,2}[-/.](\d{4}|\d{2})"
    rf"|\d{{1,2}}[-/. ]*{_MONTH}[-/., ]*(\d{{4}}|\d{{2}})|{_MONTH}\.? \d{{1,2}},? \d{{4}})"
    r"(,?[T :]\d{1,2}:\d{2}.*)?$"
)
_NEARLY_A_NUMBER = (
    r"(?i)^([<>≤≥~$€£]=? *-?[0-9.,]+|-?[0-9.]+,[0-9.,]+|-?[0-9.,]+( ?%| [^ 0-9]\S*)"
    r"|\([0-9.,]+\)|[0-9.,]+-|[+-]?inf(inity)?)$"
)
_NO_WORD = rf"(?i)^([^a-z]|true$|false$|inf(inity)?$|{_MONTH}\.? \d)"
_MOST_NUMERIC_LEVELS = 8


@dataclass(frozen=True)
class Levels:
    """A column as codes into `names`, -1 for a gap. `merged` lists spellings taken as one."""

    codes: np.ndarray
    names: tuple[str, ...]
    merged: tuple[tuple[str, ...], ...]

    def counts(self) -> list[int]:
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.names)).tolist()

    def spelling_warnings(self, column: str) -> list[str]:
        return [
            f"Column {column!r}: the spellings {cells.listing(spellings)} count as one level."
            for spellings in self.merged[:10]
        ]


def as_text(column: pd.Series, levels: Iterable[str] = ()) -> pa.Array:
    """Trimmed text, null where a cell is missing. Words among `levels` are kept, even `NA`."""
    literal = column.attrs.get(attributes.LITERAL_WORDS, {}).get(column.name, ())
    kept = cells.MISSING.intersection(word.lower() for word in (*literal, *levels))

    def text_of(cell: object) -> str | None:
        if kept and isinstance(cell, str) and cell.strip().lower() in kept:
            return cell.strip()
        return cells.text_of(cell)

    if isinstance(column.dtype, pd.ArrowDtype) and column.dtype.kind == "U":
        return _tidy(pa.array(column).cast(pa.string()), kept)
    if pd.api.types.infer_dtype(column) == "string":
        try:
            text = pa.array(column, type=pa.string(), from_pandas=True)
        except (pa.ArrowException, UnicodeError):
            pass
        else:
            return _tidy(text, kept)
    if column.dtype == object:  # not factorized, which would take True for 1
        return pa.array([text_of(cell) for cell in column], pa.string())
    codes, distinct = pd.factorize(column)
    if distinct.dtype == np.float32:  # iterating the index would widen 0.1 to 0.10000000149
        distinct = distinct.to_numpy()
    names = pa.array([text_of(cell) for cell in distinct], pa.string())
    return names.take(pa.array(codes, mask=codes < 0))


def _tidy(text: pa.Array | pa.ChunkedArray, kept: frozenset[str]) -> pa.Array:
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    return without(pc.utf8_trim_whitespace(text), cells.MISSING - kept)


def without(text: pa.Array, tokens: Iterable[str]) -> pa.Array:
    """`text` with null in place of these tokens, in whatever case."""
    found = pc.is_in(pc.utf8_lower(text), pc.utf8_lower(pa.array(list(tokens), pa.string())))
    return pc.if_else(found, None, text) if found.true_count else text


def matches(text: pa.Array, pattern: str) -> np.ndarray:
    found = pc.match_substring_regex(text, pattern).fill_null(False)
    return found.to_numpy(zero_copy_only=False)


def present(text: pa.Array) -> np.ndarray:
    return text.is_valid().to_numpy(zero_copy_only=False)


def looks_like_date(text: pa.Array) -> np.ndarray:
    return matches(text, _DATE)


def as_numbers(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The numbers, NaN where there is none, and a mask of the cells that are no usable number."""
    if _has_real_dtype(column) or pd.api.types.is_bool_dtype(column.dtype):
        numbers = column.to_numpy(dtype=np.float64, na_value=np.nan)
        bad = np.abs(numbers) > cells.LARGEST_NUMBER
        # R's NA is a NaN that makes arithmetic warn, so gaps are replaced too.
        return np.where(bad | np.isnan(numbers), np.nan, numbers), bad
    return numbers_in(as_text(column))


def numbers_in(text: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """`as_numbers` for tidy text."""
    text = without(text, cells.MISSING_AMONG_NUMBERS)
    numbers = pc.if_else(matches(text, cells.NUMBER), text, None).cast(pa.float64()).to_numpy(False)
    bad = present(text) & ~(np.abs(numbers) <= cells.LARGEST_NUMBER)
    return np.where(bad, np.nan, numbers), bad


def as_levels(column: pd.Series) -> Levels:
    """The levels that occur: in a Categorical's own order, or else sorted."""
    encoded = as_text(column).dictionary_encode()
    spellings = encoded.dictionary.to_pylist()
    codes = encoded.indices.fill_null(len(spellings)).to_numpy()
    counts = dict(zip(spellings, np.bincount(codes).tolist(), strict=False))
    groups: dict[str, list[str]] = {}
    for spelling in sorted(spellings, key=lambda spelling: (-counts[spelling], spelling)):
        groups.setdefault(cells.fold(spelling), []).append(spelling)
    keys = sorted(groups, key=cells.level_order)
    if isinstance(column.dtype, pd.CategoricalDtype):
        declared = (cells.fold(cells.text_of(level) or "") for level in column.cat.categories)
        keys = [key for key in dict.fromkeys([*declared, *keys]) if key in groups]
    position = {spelling: index for index, key in enumerate(keys) for spelling in groups[key]}
    lookup = np.array([*(position[spelling] for spelling in spellings), -1], dtype=np.int64)
    return Levels(
        codes=lookup[codes],
        names=tuple(groups[key][0] for key in keys),
        merged=tuple(tuple(groups[key]) for key in keys if len(groups[key]) > 1),
    )


def kind_of(column: pd.Series) -> Kind:
    if isinstance(column.dtype, np.dtype) and _has_real_dtype(column) and len(column):
        largest = np.fmax.reduce(np.abs(column.to_numpy(dtype=np.float64)))
        if largest <= cells.LARGEST_NUMBER:
            return "numeric"
    if not column.notna().any():
        return "empty"
    if pd.api.types.is_bool_dtype(column.dtype):
        return "boolean"
    if column.dtype.kind in "Mm":
        return "date"
    if _has_real_dtype(column):
        return "mixed" if as_numbers(column)[1].any() else "numeric"
    text = as_text(column)
    kind = kind_of_text(text)
    if isinstance(column.dtype, pd.CategoricalDtype) and kind in ("numeric", "mixed"):
        # R turns a measurement with one `<5` into a factor of hundreds of levels.
        is_measurement = kind == "mixed" and matches(text.unique(), cells.NUMBER).sum() > 20
        return "mixed" if is_measurement else "categorical"
    return kind


def is_all_words(text: pa.Array) -> bool:
    """True if no cell could be a number, a date or a boolean."""
    return not matches(text, _NO_WORD).any()


def kind_of_text(text: pa.Array, repeats: np.ndarray | None = None) -> Kind:
    """The kind of tidy text, with decimal points. Each cell occurs `repeats` times, or once."""
    repeats = None if repeats is None else repeats[present(text)]
    text = text.drop_null()
    if not len(text):
        return "empty"
    if is_all_words(text[:100]) and is_all_words(text):
        return "categorical"
    if matches(text[:100], _ORDINARY_NUMBER).all() and matches(text, _ORDINARY_NUMBER).all():
        return "numeric"
    encoded = text.dictionary_encode()
    distinct, counts = encoded.dictionary, np.bincount(encoded.indices.to_numpy(), repeats)
    if matches(distinct, "(?i)^(true|false)$").all():
        return "boolean"
    is_number = matches(distinct, cells.NUMBER)
    is_word = ~is_number & present(without(distinct, cells.MISSING_AMONG_NUMBERS))
    if 2 * counts[looks_like_date(distinct)].sum() > counts[is_word | is_number].sum():
        return "date"
    is_code = matches(distinct, cells.DIGIT_CODE)
    if is_code.any() and not matches(distinct.filter(is_number), r"\.").any():
        return "categorical"
    if is_number.any() and not is_word.any():
        largest = pc.max(pc.abs(distinct.filter(is_number).cast(pa.float64()))).as_py()
        return "numeric" if largest <= cells.LARGEST_NUMBER else "mixed"
    return "mixed" if _is_measurement(distinct, counts, is_number, is_word) else "categorical"


def _is_measurement(
    distinct: pa.Array, counts: np.ndarray, is_number: np.ndarray, is_word: np.ndarray
) -> bool:
    """Tells `3.2, 41, <5` from the levels `1, 2, 3a` and `<50, 50-69, 70+`."""
    is_near = matches(distinct, _NEARLY_A_NUMBER)
    numbers = distinct.filter(is_number)
    if len(numbers) + is_near.sum() < (is_word & ~is_near).sum():
        return False
    if len(numbers) + is_near.sum() > _MOST_NUMERIC_LEVELS:
        return True
    return len(numbers) > 0 and bool(
        is_near.any()
        or matches(numbers, r"\.[0-9]*[1-9]").any()
        or counts[is_word].sum() <= 0.05 * counts.sum()
        or (counts[is_number] == 1).all()
    )


def _has_real_dtype(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def as_frame(table: Any) -> pd.DataFrame:
    """A data frame with distinct text names; the columns of an array are x0, x1, ..."""
    if isinstance(table, pd.Series):
        table = table.to_frame()
    elif not isinstance(table, pd.DataFrame):
        table = _frame_from(table)
    names = [str(name) for name in table.columns]
    require_distinct_names(names)
    table = attributes.with_shared_attributes(table)
    return table if names == list(table.columns) else table.set_axis(names, axis=1)


def require_distinct_names(names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise DataError(
            Problem("Two columns have this name. Rename or remove one.", name) for name in repeated
        )


def has_names(table: Any) -> bool:
    return (
        hasattr(table, "columns")
        or isinstance(table, dict | pd.Series)
        or bool(getattr(getattr(table, "dtype", None), "names", None))
    )


def _frame_from(table: Any) -> pd.DataFrame:
    if hasattr(table, "to_pandas"):
        return table.to_pandas()
    try:
        if has_names(table):
            return pd.DataFrame(table)
        array = np.asarray(table, dtype=object if isinstance(table, list | tuple) else None)
    except ValueError:
        raise DataError("Give columns of equal length, with one value for each patient.") from None
    if array.ndim != 2:
        raise DataError("Give a data frame or a two-dimensional array, one row for each patient.")
    return pd.DataFrame(array, columns=[f"x{i}" for i in range(array.shape[1])]).infer_objects()


def require_columns(frame: pd.DataFrame, names: Iterable[str]) -> None:
    if absent := [name for name in dict.fromkeys(names) if name not in frame.columns]:
        raise DataError(
            Problem(why_absent(name, frame.columns), name) for name in absent[:MOST_ROWS_NAMED]
        )


def numbered(name: str, number: int) -> str:
    """The name of one of several columns that a file calls the same."""
    return f"{name} ({number})"


def why_absent(name: str, known: Iterable[str]) -> str:
    known = list(known)
    if len(twins := [other for other in known if other.rpartition(" (")[0] == name]) > 1:
        return f"Two columns have this name, or more. Name one of {cells.listing(twins)}."
    hint = cells.suggestion(name, known)
    return f"There is no such column.{hint} The columns are {cells.listing(known, 30)}."


def row_problems(faulty: np.ndarray, column: str, message: str) -> list[Problem]:
    """One problem for each of the first faulty rows, and one that counts the rest."""
    rows = np.flatnonzero(faulty)
    problems = [Problem(message, column, int(row) + 1) for row in rows[:MOST_ROWS_NAMED]]
    if len(rows) > MOST_ROWS_NAMED:
        problems.append(Problem(f"{len(rows) - MOST_ROWS_NAMED} more rows: {message}", column))
    return problems


def rows_in_words(faulty: np.ndarray) -> str:
    rows = (np.flatnonzero(faulty) + 1).tolist()
    return f"row{'s' if len(rows) > 1 else ''} {cells.listing(rows, 10)}"
