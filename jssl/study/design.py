"""Sampling weights and groups."""

import numpy as np
import pandas as pd

from jssl.errors import DataError
from jssl.tables.columns import as_numbers, as_text, row_problems


def sampling_weights(column: pd.Series) -> np.ndarray:
    """A gap is refused: it could mean a row that was not sampled, or a weight of 1."""
    weights, bad = as_numbers(column)
    name = str(column.name)
    gap = "The weight is missing. Fill it in: a weight of 0 leaves the row out."
    problems = row_problems(np.isnan(weights) & ~bad, name, gap)
    problems += row_problems(bad | (weights < 0), name, "A weight is a finite number, from 0.")
    if problems:
        raise DataError(problems)
    return weights


def group_codes(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Each row's number among the sorted distinct values, -1 for a gap; and those values."""
    if column.dtype.kind not in "iuf":
        column = as_text(column).to_pandas()
    codes, names = pd.factorize(column, sort=True)
    return codes.astype(np.int64), np.asarray(names)


def stated_groups(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    codes, names = group_codes(column)
    message = "The group is missing. Fill it in, or leave the row out with `rows`."
    if problems := row_problems(codes < 0, str(column.name), message):
        raise DataError(problems)
    return codes, names
