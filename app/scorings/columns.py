"""The columns of a scored table that need more than encoding: other units, and starting times."""

from typing import Any

import numpy as np
import pandas as pd

from jssl.arrays import Floats
from jssl.errors import DataError, Problem
from jssl.model import RiskModel
from jssl.presentation import Outline, Presentation
from jssl.presentation.units import converted, unit_factors
from jssl.tables.cells import listing
from jssl.tables.columns import as_numbers, require_columns


def column_factors(
    model: RiskModel, frame: pd.DataFrame, units: dict[str, str], presentation: Any
) -> dict[str, float]:
    if not units:
        return {}
    require_columns(frame, units)
    shown, covariates = (
        Presentation.model_validate(presentation or {}),
        Outline.of(model).covariates,
    )
    factors = {}
    for name, unit in units.items():
        known = unit_factors(shown.covariate(name), covariates[name]) if name in covariates else {}
        if unit not in known:
            raise DataError(f"This unit is not declared. It has {listing(known) or 'none'}.", name)
        factors[name] = known[unit]
    return factors


def converted_columns(rows: pd.DataFrame, factors: dict[str, float]) -> pd.DataFrame:
    """A cell that is no number becomes infinity, which fails its row."""
    columns = {}
    for name, factor in factors.items():
        numbers, bad = as_numbers(rows[name])
        columns[name] = np.where(bad, np.inf, [converted(x, factor) for x in numbers.tolist()])
    return rows.assign(**columns) if columns else rows


def start_times(
    model: RiskModel, rows: pd.DataFrame, event_free_at: float | str | None
) -> tuple[Floats | None, list[Problem]]:
    if not isinstance(event_free_at, str):
        return None if event_free_at is None else np.full(len(rows), float(event_free_at)), []
    times, _ = as_numbers(rows[event_free_at])
    fault = f"This must be a time between 0 and the horizon, {model.horizon:.12g}."
    wrong = np.flatnonzero(~((times >= 0) & (times <= model.horizon)))
    return times, [Problem(fault, event_free_at, row + 1) for row in wrong.tolist()]
