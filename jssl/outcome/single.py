"""An outcome kept as one time and one status, perhaps with the cause in a column of its own."""

import numpy as np
import pandas as pd

from jssl.errors import DataError
from jssl.findings import Finding, note
from jssl.outcome.faults import Fault
from jssl.outcome.follow_up import follow_up_times
from jssl.outcome.outcome import Outcome
from jssl.outcome.spec import OutcomeSpec, as_list
from jssl.outcome.status import (
    censoring_codes,
    code_key,
    event_codes,
    has_code,
    merged_codes_note,
    number_causes,
    status_levels,
)
from jssl.tables.cells import listing
from jssl.tables.columns import Levels, row_problems

_NO_CODE = ""


class StatusColumns:
    def __init__(self, frame: pd.DataFrame, spec: OutcomeSpec) -> None:
        self._spec, self._column = spec, str(spec.status)
        times = follow_up_times(frame, as_list(spec.time) or as_list(spec.exit), spec)
        self.time, self._unit = times.values, times.unit
        stated = [*as_list(spec.censored), *(spec.causes or () if spec.cause is None else ())]
        self._status = status_levels(frame, self._column, stated)
        no_status = Fault(self._status.codes < 0, self._column, "The status is missing.")
        self.faults = [times.gaps, *times.faults, no_status]
        if spec.cause is not None:
            self._cause = status_levels(frame, spec.cause, spec.causes or ())
            censored = censoring_codes(self._status, self._column, spec.censored)
            self._event_codes = event_codes(self._status, self._column, censored)
            self._is_event = has_code(self._status, self._event_codes)
            if _NO_CODE not in map(code_key, spec.causes or ()):
                remedy = 'Fill it in, name the empty code "" in `causes`'
                rows = self._is_event & (self._cause.codes < 0)
                self.faults.append(Fault(rows, spec.cause, "The event has no cause.", remedy))

    def read(self) -> tuple[Outcome, list[Finding]]:
        censored = censoring_codes(self._status, self._column, self._spec.censored)
        spec = self._spec.model_copy(update={"censored": censored, "time_unit": self._unit})
        if spec.cause is None:
            status, spec = _numbered(self._status, self._column, censored, spec)
            findings = []
        else:
            findings = self._causes_without_event(spec.cause)
            findings += merged_codes_note(self._column, self._event_codes, "an event")
            status, spec = _numbered(self._causes_of_events(), spec.cause, None, spec)
        return Outcome(self.time, status, tuple(spec.cause_order or ()), spec), findings

    def _causes_of_events(self) -> Levels:
        """Whatever the column says of a censored patient, such as `Alive`, is no cause."""
        names = (_NO_CODE, *self._cause.names)
        used, position = np.unique(self._cause.codes[self._is_event] + 1, return_inverse=True)
        codes = np.full(len(self.time), -1)
        codes[self._is_event] = position
        return Levels(codes, tuple(names[code] for code in used), ())

    def _causes_without_event(self, column: str) -> list[Finding]:
        has_cause = has_code(self._cause, self._causes_of_events().names)
        if not (count := int((has_cause & ~self._is_event).sum())):
            return []
        message = (
            f"{column!r} gives a cause in {count} of the rows that {self._column!r} calls "
            "censored. They count as censored."
        )
        return [note("outcome_conflict", message, [self._column, column])]


def _numbered(
    levels: Levels, column: str, censored: object, spec: OutcomeSpec
) -> tuple[np.ndarray, OutcomeSpec]:
    """A row without a level is censored."""
    numbers, spec = number_causes(levels, column, censored, spec)
    status = np.append(numbers, 0)[levels.codes]
    censoring = f"Censoring is {listing(map(code_key, as_list(censored)))} and the"
    allowed = f"{'The' if censored is None else censoring} causes are {listing(spec.causes or ())}."
    if problems := row_problems(status < 0, column, f"This status is unknown. {allowed}"):
        raise DataError(problems)
    return status, spec
