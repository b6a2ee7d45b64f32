"""Sums over those at risk, for the checks that need no learner."""

import numpy as np

from jssl.arrays import Flags, Floats


def observed_from(entry: Floats | None) -> Floats | None:
    """Entry at 0 means from the very start, so that an event at time 0 still counts."""
    return None if entry is None else np.where(entry > 0, entry, -1.0)


def at_risk_sums(amounts: Floats, time: Floats, entry: Floats | None, times: Floats) -> Floats:
    """At each of `times`, the total of `amounts` over the rows with entry < that time <= time."""

    def from_then_on(own: Floats) -> Floats:
        order = own.argsort(kind="stable")
        return np.append(amounts[order][::-1].cumsum()[::-1], 0)[own[order].searchsorted(times)]

    begins = observed_from(entry)
    return from_then_on(time) - (0 if begins is None else from_then_on(begins))


def log_rank_scores(groups: Flags, time: Floats, event: Flags, entry: Floats | None) -> Floats:
    """For each column of flags, how many SDs its rows' events lie from what all rows predict."""
    times, counts = np.unique(time[event], return_counts=True)
    hazard = np.append(0, (counts / at_risk_sums(np.ones(len(time)), time, entry, times)).cumsum())
    expected = hazard[times.searchsorted(time, side="right")]
    if (begins := observed_from(entry)) is not None:
        expected -= hazard[times.searchsorted(begins, side="right")]
    own = np.array([expected[flags].sum() for flags in groups.T])
    variance = own * (1 - own / max(expected.sum(), 1e-12))
    return np.abs(groups[event].sum(axis=0) - own) / np.sqrt(np.maximum(variance, 0.5))
