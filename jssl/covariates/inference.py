"""A covariate's type, levels and range, learnt from its column in the training cohort."""

import numpy as np
import pandas as pd

from jssl.covariates.covariate import Covariate, CovariateOverride
from jssl.covariates.usable import reason_to_refuse
from jssl.errors import DataError
from jssl.tables.cells import level_order, listing
from jssl.tables.columns import (
    Kind,
    as_levels,
    as_numbers,
    kind_of,
    row_problems,
    rows_in_words,
)

_NOT_A_NUMBER = (
    "This cell is not a plain, finite number, in a column of numbers. Correct or empty it, "
    "leave the column out, or declare the column categorical."
)
_GAP_CODES = (99, 999, 9999, 99999, -9, -99, -999, -9999)


def infer_covariate(column: pd.Series, override: CovariateOverride) -> tuple[Covariate, list[str]]:
    kind = kind_of(column)
    is_numeric = override.type == "numeric" or (not override.type and kind in ("numeric", "mixed"))
    if is_numeric and kind not in ("empty", "date"):
        return _numeric(column, override)
    return _categorical(column, kind, override)


def _numeric(column: pd.Series, override: CovariateOverride) -> tuple[Covariate, list[str]]:
    name = str(column.name)
    numbers, bad = as_numbers(column)
    if bad.any():
        raise DataError(row_problems(bad, name, _NOT_A_NUMBER))
    seen = numbers[~np.isnan(numbers)]
    if not len(seen):
        raise DataError("This column cannot be a covariate: it holds no number.", name)
    low = -np.inf if override.minimum is None else override.minimum
    high = np.inf if override.maximum is None else override.maximum
    whole_numbers = bool((seen == np.round(seen)).all())
    median = float(np.quantile(seen, 0.5, method="lower"))
    typical = np.clip(median if whole_numbers else float(f"{median:.3g}"), seen.min(), seen.max())
    covariate = Covariate(
        name=name,
        training_range=(seen.min(), seen.max()),
        whole_numbers=whole_numbers,
        missing=len(numbers) - len(seen),
        typical=float(np.clip(typical, low, high)),
        **override.model_dump(exclude={"type"}),
    )
    warnings = _doubts(name, np.unique(seen), len(seen), whole_numbers)
    if (outside := (numbers < low) | (numbers > high)).any():
        warnings.append(
            f"Column {name!r} is outside its allowed range in {rows_in_words(outside)}. "
            "Training uses these values as they are."
        )
    return covariate, warnings


def _doubts(name: str, distinct: np.ndarray, rows: int, whole_numbers: bool) -> list[str]:
    warnings = []
    for end, rest in ((distinct[-1], distinct[:-1]), (distinct[0], distinct[1:])):
        if end in _GAP_CODES and len(rest) > 1 and np.abs(rest - end).min() > 2 * np.ptp(rest):
            warnings.append(
                f"Column {name!r}: {end:g} is far from every other value and is used as a number. "
                "If it marks a gap, empty those cells or read the file with missing_values."
            )
    if whole_numbers and len(distinct) == rows >= 200:
        warnings.append(
            f"Column {name!r} has a different whole number in every row. If it is an identifier, "
            "leave it out of the covariates."
        )
    return warnings


def _categorical(
    column: pd.Series, kind: Kind, override: CovariateOverride
) -> tuple[Covariate, list[str]]:
    name = str(column.name)
    if reason := reason_to_refuse(column, kind):
        raise DataError(f"This column cannot be a covariate: {reason}.", name)
    if override.minimum is not None or override.maximum is not None:
        raise DataError("A categorical covariate has levels, not a minimum or a maximum.", name)
    levels = as_levels(column)
    names, typical = levels.names, levels.names[int(np.argmax(levels.counts()))]
    counts = levels.counts()
    if kind == "boolean":
        tally = dict(sorted(zip(map(str.lower, names), counts, strict=True)))
        names, counts, typical = tuple(tally), list(tally.values()), typical.lower()
    covariate = Covariate(
        name=name,
        levels=names,
        level_counts=tuple(counts),
        missing=int((levels.codes < 0).sum()),
        typical=typical,
        **override.model_dump(exclude={"type"}),
    )
    warnings = levels.spelling_warnings(name)
    is_declared = override.type or isinstance(column.dtype, pd.CategoricalDtype)
    is_word = [level_order(level)[0] for level in names]
    if not is_declared and not all(is_word):
        why = "it mixes numbers and words" if any(is_word) else "it has codes such as 007"
        warnings.append(f"Column {name!r} is categorical, since {why}: {listing(names, 10)}.")
    return covariate, warnings
