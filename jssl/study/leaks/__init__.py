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


def find_leaks(columns: Sequence[Column], outcome: Outcome) -> tuple[dict[str, str], list[str]]:
    """The reason for each column that gives the outcome away, and the columns that may."""
    sample = Sample(outcome, columns)
    suspects = [Suspect(column, sample) for column in columns]
    leaks, doubtful = {}, []
    for suspect in worth_checking(suspects, sample):
        if len(suspect.values) > 1 and not times.is_the_entry_time(suspect, sample):
            reasons = (check(suspect, sample) for check in _CHECKS)
            if reason := next(filter(None, reasons), None):
                leaks[suspect.name] = reason
            elif statuses.has_a_value_without_events(suspect, sample):
                doubtful.append(suspect.name)
    leaks |= times.ends_of_follow_up([s for s in suspects if s.name not in leaks], sample)
    if leaks:
        leaks = endpoints.flags_of_other_endpoints(suspects, leaks, sample) | leaks
    in_order = {each.name: leaks[each.name] for each in suspects if each.name in leaks}
    return in_order, [name for name in doubtful if name not in leaks]
