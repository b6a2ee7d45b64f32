"""A covariate's type, levels and range, learnt from its column in the training cohort."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from jssl.covariates.alike import ColumnWarnings
from jssl.covariates.column import Column
from jssl.covariates.covariate import LONGEST_LABEL, Covariate, CovariateOverride
from jssl.covariates.disclosure import SMALLEST_COUNT, shown_levels
from jssl.covariates.usable import reason_to_refuse
from jssl.errors import DataError
from jssl.tables.attributes import COLUMN_LABELS
from jssl.tables.cells import level_order, listing
from jssl.tables.columns import row_problems

_NOT_A_NUMBER = (
    "This cell is not a plain, finite number, in a column of numbers. Correct or empty it, "
    "leave the column out, or declare the column categorical."
)
_GAP_CODES = (99, 999, 9999, 99999, -9, -99, -999, -9999)
_NO_OVERRIDE = CovariateOverride()
_MOST_PROBLEMS = 1000


def infer_covariates(
    columns: Sequence[Column], overrides: Mapping[str, CovariateOverride], positions: np.ndarray
) -> tuple[tuple[Covariate, ...], list[str]]:
    """`positions` are those of the rows in the user's table, for the warnings that name rows."""
    covariates, problems, warnings = [], [], ColumnWarnings()
    for column in columns:
        try:
            override = overrides.get(column.name, _NO_OVERRIDE)
            covariates.append(_infer(column, override, warnings, positions))
        except DataError as error:
            problems += error.problems
            if len(problems) > _MOST_PROBLEMS:
                break
    if problems:
        raise DataError(problems)
    names = {column.name for column in columns}
    unused = [name for name in overrides if name not in names]
    stray = [f"The overrides for {listing(unused)} apply to no covariate."] if unused else []
    return tuple(covariates), stray + warnings.texts()


def _infer(
    column: Column, override: CovariateOverride, warnings: ColumnWarnings, positions: np.ndarray
) -> Covariate:
    is_numeric = override.type == "numeric" or (not override.type and column.has_numbers)
    if not is_numeric or column.kind in ("empty", "date"):
        covariate = _categorical(column, override)
        _doubt_levels(column, covariate, override, warnings)
        return covariate
    covariate = _numeric(column, override)
    _doubt_numbers(column, warnings)
    if rows := (positions[_outside_allowed_range(column, override)] + 1).tolist():
        warning = (
            f"Column {column.name!r} is outside its allowed range in row{'s' * (len(rows) > 1)} "
            f"{listing(rows, 10)}. Training uses these values as they are."
        )
        warnings.add("outside", column.name, warning)
    return covariate


def _declared(column: Column, override: CovariateOverride) -> dict[str, Any]:
    in_file = column.series.attrs.get(COLUMN_LABELS, {}).get(column.name)
    label = override.label or (str(in_file)[:LONGEST_LABEL] if in_file else None)
    return override.model_dump(exclude={"type"}) | {"name": column.name, "label": label}


def _numeric(column: Column, override: CovariateOverride) -> Covariate:
    spread = column.spread
    if spread.invalid:
        raise DataError(row_problems(column.numbers()[1], column.name, _NOT_A_NUMBER))
    if not spread.count:
        raise DataError("This column cannot be a covariate: it holds no number.", column.name)
    if override.allow_new_levels:
        raise DataError("`allow_new_levels` needs levels. Declare it categorical.", column.name)
    ends = spread.lowest[0], spread.highest[0]
    typical = spread.median if spread.are_whole else float(f"{spread.median:.3g}")
    for low, high in (ends, (override.minimum, override.maximum)):
        typical = typical if low is None else max(typical, low)
        typical = typical if high is None else min(typical, high)
    return Covariate(
        training_range=ends,
        whole_numbers=spread.are_whole,
        missing=len(column) - spread.count,
        typical=typical,
        **_declared(column, override),
    )


def _outside_allowed_range(column: Column, override: CovariateOverride) -> np.ndarray:
    if override.minimum is None and override.maximum is None:
        return np.empty(0, dtype=int)
    numbers = column.numbers()[0]
    low = -np.inf if override.minimum is None else override.minimum
    high = np.inf if override.maximum is None else override.maximum
    return np.flatnonzero((numbers < low) | (numbers > high))


def _doubt_numbers(column: Column, warnings: ColumnWarnings) -> None:
    name, spread = column.name, column.spread
    ends = (spread.highest, spread.lowest), (spread.lowest, spread.highest)
    for near, far in ends if spread.distinct > 2 else ():
        if near[0] in _GAP_CODES and abs(near[0] - near[1]) > 2 * abs(near[1] - far[0]):
            warning = (
                f"Column {name!r}: {near[0]:g} is far from every other value and is used as a "
                "number. If it marks a gap, empty those cells or read the file with missing_values."
            )
            warnings.add("gap code", name, warning)
    if spread.are_whole and spread.distinct == spread.count >= 200:
        warning = (
            f"Column {name!r} has a different whole number in every row. If it is an identifier, "
            "leave it out of the covariates."
        )
        warnings.add("distinct", name, warning)


def _categorical(column: Column, override: CovariateOverride) -> Covariate:
    if reason := reason_to_refuse(column):
        raise DataError(f"This column cannot be a covariate: {reason}.", column.name)
    if override.minimum is not None or override.maximum is not None:
        message = "A categorical covariate has levels, not a minimum or a maximum."
        raise DataError(message, column.name)
    counts = dict(zip(column.levels.names, column.levels.counts(), strict=True))
    if column.kind == "boolean":
        counts = dict(sorted((level.lower(), count) for level, count in counts.items()))
    return Covariate(
        levels=tuple(counts),
        level_counts=tuple(counts.values()),
        missing=len(column) - sum(counts.values()),
        typical=max(counts, key=counts.__getitem__),
        **_declared(column, override),
    )


def _doubt_levels(
    column: Column, covariate: Covariate, override: CovariateOverride, warnings: ColumnWarnings
) -> None:
    """Warnings are stored with a model, so they name no rare level."""
    name, levels = column.name, column.levels
    common = shown_levels(covariate, SMALLEST_COUNT)
    said = [
        f"the spellings {listing(spellings)}" if spellings[0] in common else "several spellings"
        for spellings in levels.merged[:10]
    ]
    for spellings in dict.fromkeys(said):
        warnings.add("spelling", name, f"Column {name!r}: {spellings} count as one level.")
    is_declared = override.type or isinstance(column.series.dtype, pd.CategoricalDtype)
    is_word = [level_order(level)[0] for level in levels.names]
    if not is_declared and not all(is_word):
        why = "it mixes numbers and words" if any(is_word) else "it has codes such as 007"
        shown = f": {listing(common, 10)}" if common else ""
        warnings.add(why, name, f"Column {name!r} is categorical, since {why}{shown}.")
