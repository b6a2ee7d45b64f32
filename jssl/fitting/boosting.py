"""Boosting a piecewise hazard with XGBoost, and reading its documented JSON model."""

import json
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from jssl.arrays import Floats, Integers, Singles
from jssl.fitting.baseline import nelson_aalen
from jssl.fitting.coarsening import Intervals, make_bins
from jssl.fitting.data import TransitionData
from jssl.fitting.partial_likelihood import RiskSets
from jssl.hazards import BoostedHazard, Hazard
from jssl.hazards.bins import MAX_BINS
from jssl.hazards.boosted import with_interval
from jssl.hazards.trees import Trees

if TYPE_CHECKING:
    import xgboost

_FEWEST_EVENTS = 10
_HELD_OUT_ONE_IN = 5


class Options(Protocol):
    covariates: tuple[str, ...] | None
    n_trees: int
    learning_rate: float
    max_depth: int
    n_intervals: int
    patience: int


def boost(data: TransitionData, options: Options) -> Hazard:
    import xgboost

    bins = make_bins(data, data.columns(options.covariates))
    if not len(bins) or data.event.sum() < _FEWEST_EVENTS:
        return nelson_aalen(data)
    intervals = Intervals.of(data, options.n_intervals, 1)
    rows, interval, event, exposure = _periods(data, intervals)
    features = with_interval(bins.assign(data.values), rows, interval)
    kinds = ["c" if is_factor else "q" for is_factor in bins.is_factor] + ["q"]
    held_out = (data.inner_folds(_HELD_OUT_ONE_IN) == 0)[rows]
    fitted, checked = (
        xgboost.DMatrix(
            features[part],
            event[part],
            base_margin=np.log(exposure[part]),
            feature_types=kinds,
            enable_categorical=True,
            nthread=1,
        )
        for part in (~held_out, held_out)
    )
    booster = _train(fitted, checked, options, data.seed)
    if booster is None:
        return nelson_aalen(data)
    trees, leaf_value = read_trees(booster)
    return BoostedHazard(
        intervals.times, intervals.baseline, intervals.bounds, bins, trees, leaf_value
    )


def _periods(
    data: TransitionData, intervals: Intervals
) -> tuple[Integers, Integers, Singles, Floats]:
    """A record for each interval that a patient entered: row, interval, event and exposure.

    Exposure is counted in the cohort's cumulative hazard, so a rate of 1 is Nelson-Aalen.
    """
    jumps, reached = RiskSets.pooled(data.time, data.event).hazard_jumps(np.ones(len(data)))
    at_ends = jumps.cumsum()[data.time.searchsorted(intervals.ends, side="right") - 1]
    exposure = np.minimum(reached[:, None], at_ends) - np.append(0, at_ends[:-1])
    last = intervals.ends.searchsorted(data.time)
    rows, interval = np.nonzero((exposure > 1e-12) & (np.arange(len(at_ends)) <= last[:, None]))
    event = data.event[rows] & (interval == last[rows])
    return rows, interval, event.astype(np.float32), exposure[rows, interval]


def _train(
    fitted: "xgboost.DMatrix", checked: "xgboost.DMatrix", options: Options, seed: int
) -> "xgboost.Booster | None":
    """The booster at its best round; None if no round beats the cohort's own hazard."""
    import xgboost

    parameters = {
        "objective": "count:poisson",
        "tree_method": "hist",
        "max_bin": MAX_BINS,
        "learning_rate": options.learning_rate,
        "max_depth": options.max_depth,
        "min_child_weight": 5,
        "reg_lambda": 5,
        "colsample_bynode": 0.7,
        "seed": seed % 2**31,
        "seed_per_iteration": True,
        "nthread": 1,
    }
    booster = xgboost.Booster(parameters, [fitted, checked])
    event = checked.get_label()

    def deviance(log_expected: Singles) -> float:
        return float(np.sum(np.exp(log_expected) - event * log_expected, dtype=np.float64))

    best, best_rounds = deviance(checked.get_base_margin()), 0
    for done in range(options.n_trees):
        if done - best_rounds >= options.patience:
            break
        booster.update(fitted, done)
        score = deviance(booster.predict(checked, output_margin=True, validate_features=False))
        if score < best:
            best, best_rounds = score, done + 1
    return booster[:best_rounds] if best_rounds else None


def read_trees(booster: "xgboost.Booster") -> tuple[Trees, Singles]:
    model = json.loads(booster.save_raw("json"))["learner"]["gradient_booster"]["model"]
    roots: list[int] = []
    nodes: list[tuple[int, int, int, int]] = []  # feature, right bins, child, leaf
    values: list[float] = []
    for tree in model["trees"]:
        roots.append(len(nodes))
        queue = [0]  # breadth first, which makes siblings neighbours
        for node in queue:
            left, right = tree["left_children"][node], tree["right_children"][node]
            if left < 0:
                nodes.append((0, 0, len(nodes), len(values)))
                values.append(tree["split_conditions"][node])
            else:
                split = tree["split_indices"][node], _right_bins(tree, node)
                nodes.append((*split, roots[-1] + len(queue), 0))
                queue += [left, right]
    feature, right_bins, child, leaf = zip(*nodes, strict=True)
    trees = Trees(
        np.array(roots, np.int64),
        np.array(feature, np.uint16),
        np.array(right_bins, np.uint64),
        np.array(child, np.int32),
        np.array(leaf, np.int32),
    )
    return trees, np.array(values, np.float32)


def _right_bins(tree: dict[str, Any], node: int) -> int:
    if tree["split_type"][node]:
        place = tree["categories_nodes"].index(node)
        start = tree["categories_segments"][place]
        chosen = tree["categories"][start : start + tree["categories_sizes"][place]]
        return sum(1 << level for level in chosen)
    first = min(max(int(np.ceil(tree["split_conditions"][node])), 0), MAX_BINS)
    return (1 << MAX_BINS) - (1 << first)
