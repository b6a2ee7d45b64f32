"""A cohort's column, read once for all the checks that look at it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from jssl.tables.cells import LARGEST_NUMBER
from jssl.tables.columns import Kind, Levels, as_frame, as_levels, as_numbers, as_text, kind_of

_ENDS = 6
_SHORT = 2000


def numbers_of(series: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """`as_numbers` without the overhead of pandas, which thousands of columns would multiply."""
    if not _is_plain(series):
        return as_numbers(series)
    numbers = series.to_numpy()
    with np.errstate(invalid="ignore"):  # R's NA is a NaN that makes arithmetic warn
        numbers = numbers.astype(np.float64)
        bad = np.abs(numbers) > LARGEST_NUMBER
        numbers[bad | np.isnan(numbers)] = np.nan
    return numbers, bad


def _is_plain(series: pd.Series) -> bool:
    return isinstance(dtype := series.dtype, np.dtype) and dtype.kind in "iuf"


@dataclass(frozen=True)
class Spread:
    """A column's numbers in brief. `lowest` and `highest` are distinct, from the end inwards."""

    count: int
    invalid: int
    distinct: int
    are_whole: bool
    median: float
    lowest: list[float]
    highest: list[float]


class Column:
    def __init__(self, series: pd.Series) -> None:
        self.series, self.name = series, str(series.name)
        self._rows = len(series)

    def __len__(self) -> int:
        return self._rows

    @cached_property
    def kind(self) -> Kind:
        if not _is_plain(self.series):
            return kind_of(self.series)
        return "mixed" if self.spread.invalid else "numeric" if self.spread.count else "empty"

    @property
    def has_numbers(self) -> bool:
        return self.kind in ("numeric", "mixed")

    def numbers(self) -> tuple[np.ndarray, np.ndarray]:
        """Kept only for a short column: with a million rows, copies would outweigh the table."""
        return self._kept_numbers if len(self) <= _SHORT else numbers_of(self.series)

    @cached_property
    def _kept_numbers(self) -> tuple[np.ndarray, np.ndarray]:
        return numbers_of(self.series)

    @cached_property
    def spread(self) -> Spread:
        numbers, bad = self.numbers()
        seen = np.sort(numbers[~np.isnan(numbers)]) + 0.0
        distinct = np.concatenate([seen[:1], seen[1:][seen[1:] != seen[:-1]]])
        return Spread(
            count=len(seen),
            invalid=int(np.count_nonzero(bad)),
            distinct=len(distinct),
            are_whole=bool((distinct == np.rint(distinct)).all()),
            median=float(seen[(len(seen) - 1) // 2]) if len(seen) else np.nan,
            lowest=distinct[:_ENDS].tolist(),
            highest=distinct[::-1][:_ENDS].tolist(),
        )

    @property
    def distinct(self) -> int:
        return self.spread.distinct if self.has_numbers else len(self.distinct_text)

    @property
    def filled(self) -> int:
        return self.spread.count if self.has_numbers else len(self.text)

    @property
    def is_constant(self) -> bool:
        return self.kind != "date" and self.distinct == 1 and self.filled == len(self)

    @cached_property
    def text(self) -> pa.Array:
        """The cells that are not gaps."""
        return as_text(self.series).drop_null()

    @cached_property
    def distinct_text(self) -> pa.Array:
        return self.text.unique()

    @cached_property
    def levels(self) -> Levels:
        return as_levels(self.series)


def columns_of(frame: pd.DataFrame) -> dict[str, Column]:
    return {str(name): Column(series) for name, series in as_frame(frame).items()}
