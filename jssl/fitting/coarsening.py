"""Time into intervals, for the learners whose rates are constant on each."""

from dataclasses import dataclass

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.fitting.baseline import nelson_aalen
from jssl.fitting.data import TransitionData
from jssl.fitting.partial_likelihood import RiskSets


@dataclass(frozen=True, eq=False)
class Intervals:
    """Stretches of follow-up with about equally many events; each ends on one.

    The first `len(bounds) - 1` lie within the horizon and cut the cohort's hazard (`times`,
    `baseline`) at `bounds`. Later ones are never predicted, but tell who is at high risk.

    That cumulative hazard is the clock: the intervals lie between `edges` on it, and a row is at
    risk from `entered` to `reached`. So a rate of 1 is Nelson-Aalen, with its rule for ties.
    `exit` is the interval in which a row leaves.
    """

    times: Floats
    baseline: Floats
    bounds: Integers
    edges: Floats
    entered: Floats
    reached: Floats
    exit: Integers

    def __len__(self) -> int:
        return len(self.edges) - 1

    @classmethod
    def of(cls, data: TransitionData, within: int, beyond: int) -> "Intervals":
        cohort = nelson_aalen(data)
        event_times = data.time[data.event]
        early = event_times <= data.horizon
        stops = (
            np.unique(cohort.times.searchsorted(event_quantiles(event_times[early], within))) + 1
        )
        ends = np.append(cohort.times[stops - 1], event_quantiles(event_times[~early], beyond))
        jumps, expected = RiskSets.of(data).hazard_jumps(np.ones(len(data)))
        clock, entered = np.append(0, jumps.cumsum()), np.zeros(len(data))
        if data.entry is not None:
            entered = clock[data.time.searchsorted(data.entry, side="right")] * (data.entry > 0)
        return cls(
            cohort.times,
            cohort.baseline[0],
            np.append(0, stops),
            np.append(0, clock[data.time.searchsorted(ends, side="right")]),
            entered,
            entered + expected,
            ends.searchsorted(data.time),
        )

    def exposure(self, interval: int) -> Floats:
        """How much of that interval's hazard each row was at risk of."""
        start, end = self.edges[interval : interval + 2]
        return np.maximum(np.minimum(self.reached, end) - np.maximum(self.entered, start), 0)

    def position(self, clock: Floats) -> Floats:
        """The number of intervals that have passed, with the share of the current one."""
        return np.interp(clock, self.edges, np.arange(len(self.edges)))


def event_quantiles(ordered: Floats, count: int) -> Floats:
    if not len(ordered) or not count:
        return np.zeros(0)
    return np.unique(ordered[(np.arange(1, count + 1) * len(ordered) - 1) // count])


def event_weights(data: TransitionData) -> Floats:
    """Sampling weights, scaled so that the weighted count of events is their effective number.

    They are rounded to single precision, so that no split hangs on the round-off of their scale.
    """
    if data.weight is None:
        return np.ones(len(data))
    own = data.weight[data.event]
    return (data.weight * (own.sum() / (own @ own))).astype(np.float32).astype(np.float64)
