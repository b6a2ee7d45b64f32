"""Leaving out one centre at a time, which shows how a model travels."""

from dataclasses import replace

import numpy as np
import pandas as pd

from jssl.covariates import AVERAGE_LEVEL
from jssl.errors import DataError
from jssl.evaluation.candidates import Candidate, Nested
from jssl.outcome import Outcome
from jssl.tables.columns import as_levels, row_problems

MOST_CENTRES = 50


def centre_folds(column: pd.Series, outcome: Outcome) -> np.ndarray:
    name, centres = str(column.name), as_levels(column)
    if problems := row_problems(centres.codes < 0, name, "The centre is missing. Fill it in."):
        raise DataError(problems)
    if not 2 <= len(centres.names) <= MOST_CENTRES:
        raise DataError(
            f"Each level costs a training, so `leave_out` takes 2 to {MOST_CENTRES}. "
            f"This column has {len(centres.names)}.",
            name,
        )
    groups = np.arange(len(outcome)) if outcome.group is None else outcome.group
    if pd.Series(centres.codes).groupby(groups).nunique().max() > 1:
        raise DataError("A group lies in several levels, so it would not stay whole.", name)
    return centres.codes.astype(np.int64)


def as_new_centre(candidate: Candidate, name: str) -> Candidate:
    """If the centre is a factor of the model, one that is left out gets the average of them."""
    names = candidate.schema.names
    if not isinstance(candidate, Nested) or name not in names:
        return candidate
    column, values = names.index(name), candidate.patients.values.copy()
    if candidate.schema.covariates[column].levels:
        values[~np.isnan(values[:, column]), column] = AVERAGE_LEVEL
    return replace(candidate, patients=replace(candidate.patients, values=values))
