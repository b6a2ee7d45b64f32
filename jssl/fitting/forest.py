"""From training rows to a frozen random survival forest (Ishwaran et al., 2008)."""

import math
from typing import Protocol

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.fitting.baseline import nelson_aalen
from jssl.fitting.binning import make_bins, without_unused
from jssl.fitting.coarsening import Intervals, event_weights
from jssl.fitting.data import TransitionData
from jssl.fitting.tree_growing import grow_trees
from jssl.hazards import ForestHazard, Hazard, RateForestHazard
from jssl.hazards.trees import Trees

_INTERVALS_WITHIN_HORIZON = 16
_INTERVALS_BEYOND_HORIZON = 4


class Options(Protocol):
    covariates: tuple[str, ...] | None
    n_trees: int
    min_leaf: int
    max_features: int | None
    n_cuts: int
    sample_fraction: float
    max_samples: int


def grow_forest(data: TransitionData, options: Options) -> Hazard:
    """The forest; or Nelson-Aalen, with a warning, if no tree can split."""
    intervals = Intervals.of(data, _INTERVALS_WITHIN_HORIZON, _INTERVALS_BEYOND_HORIZON)
    weight, is_delayed = event_weights(data), bool(intervals.entered.any())
    expected = weight * (intervals.reached - intervals.entered)
    columns = data.with_gaps(data.columns(options.covariates))
    bins = make_bins(data, columns, weight * data.event, expected)
    group = _groups(data.patient)
    n_rows = len(data) if len(group) else math.ceil(options.sample_fraction * len(data))
    n_rows = min(n_rows, options.max_samples)
    if not len(bins) or n_rows < 2 * options.min_leaf:
        return _without_splits(data, n_rows, options)

    cells = (2 * intervals.exit + data.event).astype(np.uint8)
    n_cells, n_kept_cells = 2 * len(intervals) + 2, 2 * len(intervals.bounds) - 2
    *nodes, tables, sizes = grow_trees(
        bins.assign(data.values),
        bins.counts(),
        bins.is_factor,
        cells,
        _design(intervals, weight, is_delayed),
        group,
        math.ceil(options.sample_fraction * (group.max(initial=-1) + 1)),
        is_delayed,
        n_cells,
        n_kept_cells,
        options.n_trees,
        n_rows,
        options.min_leaf,
        options.max_features or math.ceil(math.sqrt(len(bins))),
        options.n_cuts,
        np.uint64(data.seed),
    )
    if len(tables) == options.n_trees:
        return _without_splits(data, n_rows, options)

    cohort = np.bincount(cells, weight, n_cells)[:n_kept_cells]
    if is_delayed:
        cohort[::2] = cohort[1::2] / np.diff(intervals.edges[: len(intervals.bounds)])
    shared = (
        intervals.times,
        intervals.baseline,
        intervals.bounds,
        *without_unused(bins, Trees(*nodes)),
        tables,
        (1 / (options.n_trees * sizes)).astype(np.float32),
        np.minimum(cohort / weight.sum(), 1),
    )
    if is_delayed:
        return RateForestHazard(*shared)
    return ForestHazard(*shared, _missed_shares(data, intervals, weight), len(data))


def _without_splits(data: TransitionData, n_rows: int, options: Options) -> Hazard:
    data.warn(
        f"no tree could split its {n_rows} patients into leaves of {options.min_leaf}, so the "
        "forest ignores the covariates. Lower min_leaf or add patients."
    )
    return nelson_aalen(data)


def _groups(patient: Integers) -> Integers:
    """Each row's group, numbered by first occurrence; empty if every row is its own."""
    if np.bincount(patient).max() == 1:
        return np.zeros(0, np.int64)
    _, first, group = np.unique(patient, return_index=True, return_inverse=True)
    return first.argsort().argsort()[group]


def _design(intervals: Intervals, weight: Floats, is_delayed: bool) -> Floats:
    """Each row's weight, size, and positions of entry and exit; no rows for a plain cohort.

    A row's size is how much it counts towards `min_leaf`: its weight against that of the rows
    that carry the cohort. Otherwise the cases of a case-cohort sample would fill leaves without
    any controls, and be given risks near 1.
    """
    if not is_delayed and weight.min() == weight.max():
        return np.zeros((0, 4))
    size = np.minimum(weight * (weight.sum() / (weight @ weight)), 1)
    positions = map(intervals.position, (intervals.entered, intervals.reached))
    return np.column_stack([weight, size, *positions])


def _missed_shares(data: TransitionData, intervals: Intervals, weight: Floats) -> Floats:
    """For each interval, the mean share of its hazard that came after its other exits had left."""
    count = len(intervals.bounds) - 1
    leaving = ~data.event & (intervals.exit < count)
    own, weight = intervals.exit[leaving], weight[leaving]
    missed = weight * (own + 1 - intervals.position(intervals.reached[leaving])).clip(0, 1)
    return np.bincount(own, missed, count) / np.maximum(np.bincount(own, weight, count), 1e-300)
