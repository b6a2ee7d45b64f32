"""Covariates into bins and time into intervals, for the tree learners."""

from dataclasses import dataclass

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.fitting.baseline import nelson_aalen
from jssl.fitting.data import TransitionData
from jssl.hazards.bins import MAX_BINS, Bins


def make_bins(data: TransitionData, columns: list[int]) -> Bins:
    """Bins for those of the columns that vary."""
    kept, is_factor, tables = [], [], []
    for column in columns:
        x, levels = data.values[:, column], data.covariates[column].levels
        if x.min() < x.max():
            kept.append(column)
            is_factor.append(levels is not None)
            tables.append(_cuts(x) if levels is None else _level_bins(x, len(levels)))
    return Bins(
        np.array(kept, np.int64),
        np.array(is_factor, np.int64),
        np.cumsum([0, *map(len, tables)]),
        np.concatenate([np.zeros(0), *tables]),
    )


def _cuts(x: Floats) -> Floats:
    """Midway between neighbouring values, at quantiles if there are too many."""
    distinct, counts = np.unique(x, return_counts=True)
    below = np.arange(len(distinct) - 1)
    if len(distinct) > MAX_BINS:
        # One very common value (zero, say) must not use up the quantiles.
        mass = np.minimum(counts, len(x) / MAX_BINS).cumsum()
        quantiles = mass.searchsorted(np.arange(1, MAX_BINS) * mass[-1] / MAX_BINS)
        below = np.minimum(quantiles, len(distinct) - 2)
    return np.unique(distinct[below] / 2 + distinct[below + 1] / 2)


def _level_bins(x: Floats, n_levels: int) -> Floats:
    """A bin for each level; past MAX_BINS, the rarest share the last."""
    by_count = np.argsort(-np.bincount(x.astype(np.int64), minlength=n_levels), kind="stable")
    return np.minimum(np.argsort(by_count), MAX_BINS - 1).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Intervals:
    """Stretches of follow-up with about equally many events; each ends on one.

    The first `len(bounds) - 1` lie within the horizon and cut the cohort's hazard (`times`,
    `baseline`) at `bounds`. Later ones are never predicted, but tell who is at high risk.
    """

    ends: Floats
    times: Floats
    baseline: Floats
    bounds: Integers

    @classmethod
    def of(cls, data: TransitionData, within: int, beyond: int) -> "Intervals":
        cohort = nelson_aalen(data)
        event_times = data.time[data.event]
        early = event_times <= data.horizon
        stops = (
            np.unique(cohort.times.searchsorted(event_quantiles(event_times[early], within))) + 1
        )
        ends = np.append(cohort.times[stops - 1], event_quantiles(event_times[~early], beyond))
        return cls(ends, cohort.times, cohort.baseline[0], np.append(0, stops))


def event_quantiles(ordered: Floats, count: int) -> Floats:
    if not len(ordered) or not count:
        return np.zeros(0)
    return np.unique(ordered[(np.arange(1, count + 1) * len(ordered) - 1) // count])
