"""Any statement of an outcome to times and numbered statuses."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from jssl.errors import DataError
from jssl.findings import Finding
from jssl.outcome.events import EventColumns
from jssl.outcome.faults import Fault, refuse_rows
from jssl.outcome.follow_up import entry_times
from jssl.outcome.outcome import Outcome
from jssl.outcome.single import StatusColumns
from jssl.outcome.spec import OutcomeSpec
from jssl.tables.cells import listing
from jssl.tables.columns import as_frame, has_names, require_columns

_USUAL_COLUMNS = [("time", "status"), ("duration", "event"), ("time", "event")]


def parse_outcome(y: Any, spec: OutcomeSpec | Mapping[str, Any] | None = None) -> Outcome:
    """Check and number an outcome.

    Parameters
    ----------
    y : table, structured array, or array of shape (n, 2)
        Holds the outcome's columns. A bare array has time, then status.
    spec : OutcomeSpec or dict, optional
        Needed unless the columns are `time` and `status` (or `duration` and `event`), and 0 or
        false means censored.

    Returns
    -------
    Outcome
        Its `spec` leaves nothing open, so it reads another cohort in the same way.

    Raises
    ------
    DataError
        If a row has no usable outcome, or the meaning of a code is in doubt.

    Examples
    --------
    >>> from jssl.outcome import parse_outcome
    >>> y = {"months": [4, 9, 12], "vital": ["dead", "alive", "dead"]}
    >>> parse_outcome(y, {"time": "months", "status": "vital", "censored": "alive"}).counts()
    {'dead': 2, 'censored': 1}
    """
    return y if isinstance(y, Outcome) else OutcomeReader(*outcome_table(y, spec)).read()[0]


def outcome_table(
    y: Any, spec: OutcomeSpec | Mapping[str, Any] | None
) -> tuple[pd.DataFrame, OutcomeSpec]:
    """`y` as a table that has the columns of the stated, or else the usual, outcome."""
    frame = as_frame(y)
    stated = None if spec is None else OutcomeSpec.model_validate(spec)
    if not has_names(y):
        frame = _name_array_columns(frame, stated)
    stated = stated or _usual_spec(frame)
    require_columns(frame, stated.columns)
    if frame.empty:
        raise DataError("The outcome has no rows.")
    return frame, stated


class OutcomeReader:
    """Finds the rows without a usable outcome first, so that a caller may drop them."""

    def __init__(self, frame: pd.DataFrame, spec: OutcomeSpec) -> None:
        self._columns = EventColumns(frame, spec) if spec.events else StatusColumns(frame, spec)
        self._entry = None
        faults = self._columns.faults
        if (name := spec.delayed_entry) is not None:
            entry = entry_times(frame, name, spec)
            never_at_risk = (self._columns.time <= entry.values) & (entry.values > 0)
            too_late = Fault(never_at_risk, name, "The time must be later than the entry time.")
            faults = [*faults, entry.gaps, *entry.faults, too_late]
            self._entry = entry.values if entry.values.any() else None
        self.faults = [fault for fault in faults if fault.rows.any()]

    def read(self) -> tuple[Outcome, list[Finding]]:
        refuse_rows(self.faults)
        outcome, findings = self._columns.read()
        return replace(outcome, entry=self._entry), findings


def _name_array_columns(frame: pd.DataFrame, spec: OutcomeSpec | None) -> pd.DataFrame:
    names = spec.columns if spec else ["time", "status"]
    if frame.shape[1] != len(names):
        raise DataError(f"An outcome array needs exactly the columns {listing(names)}.")
    return frame.set_axis(names, axis=1)


def _usual_spec(frame: pd.DataFrame) -> OutcomeSpec:
    for time, status in _USUAL_COLUMNS:
        if time in frame.columns and status in frame.columns:
            return OutcomeSpec(time=time, status=status)
    if frame.shape[1] == 2 and frame.dtypes.iloc[0] == np.bool_:  # scikit-survival's layout
        return OutcomeSpec(time=frame.columns[1], status=frame.columns[0], censored=False)
    message = (
        "The outcome needs the columns 'time' and 'status', or 'duration' and 'event'. "
        f"It has {listing(frame.columns)}."
    )
    raise DataError(message)
