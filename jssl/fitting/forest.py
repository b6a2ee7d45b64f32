"""From training rows to a frozen survival forest."""

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.fitting.coarsening import Intervals
from jssl.fitting.data import TransitionData
from jssl.fitting.tree_growing import grow_trees
from jssl.hazards import ForestHazard
from jssl.hazards.bins import Bins
from jssl.hazards.trees import Trees

_INTERVALS_WITHIN_HORIZON = 16
_INTERVALS_BEYOND_HORIZON = 4


def grow_forest(
    data: TransitionData,
    bins: Bins,
    n_trees: int,
    n_rows: int,
    min_leaf: int,
    n_features_tried: int,
    n_cuts: int,
) -> ForestHazard:
    intervals = Intervals.of(data, _INTERVALS_WITHIN_HORIZON, _INTERVALS_BEYOND_HORIZON)
    interval = intervals.ends.searchsorted(data.time)
    cells = (2 * interval + data.event).astype(np.uint8)
    n_cells, n_kept_cells = 2 * len(intervals.ends) + 2, 2 * len(intervals.bounds) - 2
    *nodes, tables, sizes = grow_trees(
        bins.assign(data.values),
        bins.counts(),
        bins.is_factor,
        cells,
        n_cells,
        n_kept_cells,
        n_trees,
        n_rows,
        min_leaf,
        n_features_tried,
        n_cuts,
        np.uint64(data.seed),
    )
    return ForestHazard(
        intervals.times,
        intervals.baseline,
        intervals.bounds,
        bins,
        Trees(*nodes),
        tables,
        (1 / (n_trees * sizes)).astype(np.float32),
        np.bincount(cells, minlength=n_cells)[:n_kept_cells] / len(data),
        _missed_shares(data, intervals, interval),
        len(data),
    )


def _missed_shares(data: TransitionData, intervals: Intervals, interval: Integers) -> Floats:
    """For each interval, the mean share of its hazard that came after its other exits had left."""
    at_bounds = intervals.baseline[intervals.bounds]
    count = len(at_bounds) - 1
    leaving = ~data.event & (interval < count)
    own = interval[leaving]
    reached = intervals.baseline[intervals.times.searchsorted(data.time[leaving], side="right")]
    missed = (at_bounds[own + 1] - reached) / np.diff(at_bounds)[own]
    return np.bincount(own, missed, count) / np.maximum(np.bincount(own, minlength=count), 1)
