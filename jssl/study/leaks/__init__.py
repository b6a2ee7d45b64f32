"""Columns that hold the outcome, or something that is known only after the start.

A strong predictor and a leak both go with the outcome. So each check looks for a pattern that
nothing known at the start could show, and asks that chance be an absurd explanation for it.
"""

from collections.abc import Sequence

from jssl.covariates.column import Column
from jssl.outcome import Outcome
from jssl.study.leaks import endpoints, statuses, times
from jssl.study.leaks.sample import Sample, Suspect, worth_checking

_CHECKS = (
    times.is_a_multiple_of_the_time,
    times.rises_and_falls_with_the_time,
    statuses.restates_the_status,
    statuses.separates_events_from_censoring,
    statuses.is_known_only_after_an_event,
    statuses.is_the_flag_of_a_wider_event,
    times.is_a_band_of_the_time,
    times.is_bounded_by_the_time,
    statuses.is_a_record_of_death,
)


def find_leaks(columns: Sequence[Column], outcome: Outcome) -> dict[str, str]:
    """The reason for each column that gives the outcome away, in the order of the columns."""
    sample = Sample(outcome, columns)
    suspects = [Suspect(column, sample) for column in columns]
    leaks = {}
    for suspect in worth_checking(suspects, sample):
        if len(suspect.values) > 1 and not times.is_the_entry_time(suspect, sample):
            reasons = (check(suspect, sample) for check in _CHECKS)
            if reason := next(filter(None, reasons), None):
                leaks[suspect.name] = reason
    leaks |= times.ends_of_follow_up([s for s in suspects if s.name not in leaks], sample)
    if leaks:
        leaks = endpoints.flags_of_other_endpoints(suspects, leaks, sample) | leaks
    return {suspect.name: leaks[suspect.name] for suspect in suspects if suspect.name in leaks}
