"""Covariates into the bins that trees split on.

A number is cut at quantiles of a mixture of its distribution among all rows and among the events,
and the outermost bins are halved four times more, because risk is often steepest there.

A factor with many levels is grouped by each level's shrunken rate, the empirical Bayes estimate
of Clayton and Kaldor's Poisson-gamma model, with O events observed and E expected:

    rate = (O + k) / (E + k),    1 / k = the variance between levels, by the method of moments
"""

from dataclasses import replace

import numpy as np
from numba import float64

from jssl.arrays import Floats, Integers
from jssl.compiled import kernel, reads
from jssl.fitting.data import TransitionData
from jssl.hazards.bins import MAX_BINS, Bins
from jssl.hazards.trees import Trees

_HALVINGS = 4
_EVEN_BINS = MAX_BINS - 2 * _HALVINGS
_TAIL = 0.5 ** np.arange(_HALVINGS, 0, -1) / _EVEN_BINS
_QUANTILES = np.concatenate([_TAIL, np.arange(1, _EVEN_BINS) / _EVEN_BINS, 1 - _TAIL[::-1]])
# With fewer events to a bin, the cuts would trace single patients.
_EVENTS_PER_BIN = 10
_CELLS_PER_BLOCK = 1 << 21

_MOST_SINGLE_LEVELS = MAX_BINS // 2
_EVENTS_FOR_OWN_BIN = 50
_LOG_RATE_PER_BIN = 0.1


def make_bins(data: TransitionData, columns: list[int], observed: Floats, expected: Floats) -> Bins:
    """Bins for those of the columns that vary, from each row's observed and expected events."""
    tables: dict[int, Floats] = {}
    numbers = [column for column in columns if data.covariates[column].levels is None]
    width = max(1, _CELLS_PER_BLOCK // len(data))
    for start in range(0, len(numbers), width):
        block = numbers[start : start + width]
        ordered = np.ascontiguousarray(data.values[:, block].T)
        at_events = np.sort(ordered.compress(data.event, axis=1))
        ordered.sort()
        cuts, counts = _cuts(ordered, at_events, _QUANTILES)
        tables |= {c: own[:n] for c, own, n in zip(block, cuts, counts, strict=True) if n}
    for column in columns:
        if (levels := data.covariates[column].levels) is not None:
            level = data.values[:, column].astype(np.int64)
            table = _level_bins(level, len(levels), observed, expected)
            if np.ptp(table[level]):
                tables[column] = table.astype(np.float64)
    kept = [column for column in columns if column in tables]
    return Bins(
        np.array(kept, np.int64),
        np.array([data.covariates[column].levels is not None for column in kept], np.int64),
        np.cumsum([0, *(len(tables[column]) for column in kept)]),
        np.concatenate([np.zeros(0), *(tables[column] for column in kept)]),
    )


def without_unused(bins: Bins, trees: Trees) -> tuple[Bins, Trees]:
    """The same trees on the features that they split on. One past the bins' stays the last."""
    is_split = trees.is_split
    used = np.unique(trees.feature[is_split])
    feature = (used.searchsorted(trees.feature) * is_split).astype(np.uint16)
    return bins.take(used[used < len(bins)]), replace(trees, feature=feature)


@kernel(reads(float64, 2), reads(float64, 2), reads(float64))
def _cuts(ordered: Floats, at_events: Floats, quantiles: Floats) -> tuple[Floats, Integers]:
    """For each sorted column, its cuts midway between neighbouring values, and their number."""
    n_rows, n_events = ordered.shape[1], at_events.shape[1]
    event_share = min(0.5, n_events / (_EVENTS_PER_BIN * MAX_BINS))
    cuts, counts = np.empty((len(ordered), len(quantiles))), np.zeros(len(ordered), np.int64)
    distinct, mass = np.empty(n_rows), np.empty(n_rows)
    for column in range(len(ordered)):
        row = event = n_distinct = 0
        total = 0.0
        while row < n_rows:
            value, first_row, first_event = ordered[column, row], row, event
            row += 1
            while row < n_rows and ordered[column, row] == value:
                row += 1
            while event < n_events and at_events[column, event] == value:
                event += 1
            share = (1 - event_share) * (row - first_row) / n_rows
            share += event_share * (event - first_event) / max(n_events, 1)
            # One very common value (zero, say) must not use up the quantiles.
            total += min(share, 1 / _EVEN_BINS)
            distinct[n_distinct], mass[n_distinct] = value, total
            n_distinct += 1
        below = count = 0
        for place in range(min(len(quantiles), n_distinct - 1)):
            if n_distinct <= MAX_BINS:
                below = place
            else:
                while below < n_distinct - 2 and mass[below] < quantiles[place] * total:
                    below += 1
            cut = distinct[below] / 2 + distinct[below + 1] / 2
            if count == 0 or cut > cuts[column, count - 1]:
                cuts[column, count] = cut
                count += 1
        counts[column] = count
    return cuts, counts


def _level_bins(level: Integers, n_levels: int, observed: Floats, expected: Floats) -> Integers:
    """Each level's bin. Levels go by first occurrence, so that their names play no part."""
    first_row = np.full(n_levels, len(level))
    np.minimum.at(first_row, level, np.arange(len(level)))
    seen, by_occurrence = np.unique(first_row, return_inverse=True)  # the absent share the last
    if len(seen) <= _MOST_SINGLE_LEVELS:
        return by_occurrence
    events, due = (np.bincount(level, own, n_levels) for own in (observed, expected))
    dispersion = np.sum((observed - expected) ** 2) / due.sum()
    between = max(np.sum((events - due) ** 2 - dispersion * due) / (due @ due), 1e-9)
    log_rate = np.log((events + dispersion / between) / (due + dispersion / between))
    width = max(_LOG_RATE_PER_BIN, np.ptp(log_rate) / (MAX_BINS - _MOST_SINGLE_LEVELS - 2))
    group = np.round(log_rate / width)
    # A large level may differ in more than its overall rate, which the trees can then find.
    largest = np.lexsort((first_row, -due))[:_MOST_SINGLE_LEVELS]
    largest = largest[due[largest] >= _EVENTS_FOR_OWN_BIN]
    group[largest] = group.max() + 1 + np.arange(len(largest))
    return np.unique(group, return_inverse=True)[1]
