"""An outcome kept as a time and a flag for each event."""

import numpy as np
import pandas as pd

from jssl.errors import DataError
from jssl.findings import Finding, note
from jssl.outcome.faults import Fault
from jssl.outcome.follow_up import follow_up_times
from jssl.outcome.outcome import Outcome
from jssl.outcome.round_off import without_round_off
from jssl.outcome.spec import EventSpec, OutcomeSpec, as_list
from jssl.outcome.status import (
    censoring_codes,
    check_cause_names,
    event_codes,
    has_code,
    merged_codes_note,
    refuse,
    status_levels,
)
from jssl.tables.cells import listing
from jssl.tables.columns import row_problems


class _Event:
    def __init__(
        self, frame: pd.DataFrame, name: str, stated: EventSpec, spec: OutcomeSpec
    ) -> None:
        self.name, self.stated, self.flag = name, stated, stated.status
        censored = spec.censored if stated.censored is None else stated.censored
        self.levels = status_levels(frame, self.flag, [*as_list(censored), *as_list(stated.codes)])
        self.censored = censoring_codes(self.levels, self.flag, censored)
        self.codes = stated.codes or [*event_codes(self.levels, self.flag, self.censored)]
        self.happened = has_code(self.levels, self.codes)
        self.spared = has_code(self.levels, as_list(self.censored))
        self.times = follow_up_times(frame, stated.time, spec)

    @property
    def is_timed_only_if_it_happened(self) -> bool:
        """As with a date of relapse. The other events then say how long follow-up lasted."""
        return bool(self.times.gaps.rows[self.spared].all())

    def resolved(self) -> EventSpec:
        if (self.happened & self.spared).any():
            refuse(self.levels, self.flag, "Give each code one meaning: censored or the event.")
        if not self.codes:
            refuse(self.levels, self.flag, f"Nobody has {self.name!r}. Leave it out of `events`.")
        message = (
            f"This status is unknown. Censoring is {listing(as_list(self.censored))} and the "
            f"event is {listing(self.codes)}."
        )
        if problems := row_problems(~self.happened & ~self.spared, self.flag, message):
            raise DataError(problems)
        return self.stated.model_copy(update={"censored": self.censored, "codes": self.codes})


class EventColumns:
    """The earliest event is the cause. Without one, follow-up ends at the earliest time."""

    def __init__(self, frame: pd.DataFrame, spec: OutcomeSpec) -> None:
        check_cause_names(spec.ordered_events, None)
        self._spec = spec
        self._events = [_Event(frame, *each, spec) for each in spec.ordered_events.items()]
        self._times = without_round_off(np.array([event.times.values for event in self._events]))
        self._happened = np.array([event.happened for event in self._events])
        self._event_times = np.where(self._happened, self._times, np.inf)
        self._has_event = self._happened.any(axis=0)
        self._first_end = np.fmin.reduce(self._times)
        self.time = np.where(self._has_event, self._event_times.min(axis=0), self._first_end)
        self.faults = [fault for event in self._events for fault in self._faults_of(event)]

    def _faults_of(self, event: _Event) -> list[Fault]:
        gaps = event.times.gaps
        if event.is_timed_only_if_it_happened and event.name != self._spec.terminal:
            gaps = gaps.among(event.happened | np.isnan(self.time))
        no_flag = Fault(event.levels.codes < 0, event.flag, "The status is missing.")
        return [gaps, *event.times.faults, no_flag]

    def read(self) -> tuple[Outcome, list[Finding]]:
        events = {event.name: event.resolved() for event in self._events}
        unit = next((event.times.unit for event in self._events if event.times.unit), None)
        spec = self._spec.model_copy(update={"events": events, "time_unit": unit})
        status = np.where(self._has_event, self._event_times.argmin(axis=0) + 1, 0)
        findings = self._after_follow_up()
        for event in self._events:
            if not event.stated.codes:
                findings += merged_codes_note(event.flag, event.codes, repr(event.name))
        last_seen = died = None
        if spec.terminal is not None:
            terminal = list(events).index(spec.terminal)
            # Whoever has another event was alive until then.
            last_seen, died = np.maximum(self._times[terminal], self.time), self._happened[terminal]
            findings += self._after_terminal(terminal)
        outcome = Outcome(
            self.time, status, tuple(events), spec, terminal_time=last_seen, terminal_event=died
        )
        return outcome, findings

    def _after_follow_up(self) -> list[Finding]:
        if not (count := int((self.time > self._first_end).sum())):
            return []
        message = (
            f"In {count} of {len(self.time)} rows the first event came after follow-up for another "
            "had ended. These events count, as if the other had not happened in between."
        )
        return [note("event_after_follow_up", message, [event.flag for event in self._events])]

    def _after_terminal(self, terminal: int) -> list[Finding]:
        is_later = self._happened & (self._times > self._event_times[terminal])
        if not (count := int(is_later.any(axis=0).sum())):
            return []
        event = self._events[terminal]
        message = (
            f"In {count} of {len(self.time)} rows an event is dated after {event.name!r}, which is "
            "terminal. Those later events do not count."
        )
        return [note("outcome_conflict", message, [event.flag])]
