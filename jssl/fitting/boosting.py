"""Boosting a piecewise hazard with XGBoost (Chen and Guestrin, 2016).

A patient gives a record for each interval at risk, with an event flag d, a weight w, and an
exposure E in the cohort's own cumulative hazard. The trees' sum f, the log of the relative rate,
lowers the Poisson deviance, which is that of a piecewise exponential model (Friedman, 1982):

    sum over records of  w * (E * exp(f) - d * f)
"""

from typing import Protocol

import numpy as np

from jssl.arrays import Bytes, Floats, Integers, Singles
from jssl.fitting.baseline import nelson_aalen
from jssl.fitting.binning import make_bins, without_unused
from jssl.fitting.boosters import PRIOR_EVENTS, as_matrix, new_booster, read_trees
from jssl.fitting.coarsening import Intervals, event_weights
from jssl.fitting.data import TransitionData
from jssl.fitting.periods import Periods
from jssl.hazards import BoostedHazard, Hazard
from jssl.hazards.bins import Bins
from jssl.hazards.trees import Trees

_FEWEST_EVENTS = 10
_HELD_OUT_ONE_IN = 5
# Screening keeps a feature for each event, within these bounds.
_FEWEST_SCREENED, _MOST_SCREENED = 200, 1000
_CELLS_PER_BLOCK = 1 << 20
# Past this many records, each stage of rounds finds its splits in a fresh sample of them.
_MOST_RECORDS = 150_000
_RECORDS_PER_STAGE, _ROUNDS_PER_STAGE = 60_000, 20


class Options(Protocol):
    covariates: tuple[str, ...] | None
    n_trees: int
    learning_rate: float
    max_depth: int
    n_intervals: int
    patience: int


def boost(data: TransitionData, options: Options) -> Hazard:
    """The trees up to the best round; Nelson-Aalen if no round beats it on held-out patients."""
    if data.event.sum() < _FEWEST_EVENTS:
        return nelson_aalen(data)
    intervals, weight = Intervals.of(data, options.n_intervals, 1), event_weights(data)
    held_out = data.inner_folds(_HELD_OUT_ONE_IN) == 0
    # Levels are grouped and features screened without the rows that judge the result.
    observed = weight * data.event * ~held_out
    expected = weight * (intervals.reached - intervals.entered) * ~held_out
    if not observed.any():
        return nelson_aalen(data)
    expected *= observed.sum() / expected.sum()
    bins = make_bins(data, data.with_gaps(data.columns(options.covariates)), observed, expected)
    if not len(bins):
        return nelson_aalen(data)
    binned = bins.assign(data.values)
    if len(bins) > (most := int(np.clip(data.event.sum(), _FEWEST_SCREENED, _MOST_SCREENED))):
        kept = _screen(bins, binned, observed - expected, expected, most)
        bins, binned = bins.take(kept), binned[:, kept]

    fitted, checked = (
        Periods.of(binned, data.event, weight, intervals, rows) for rows in (~held_out, held_out)
    )
    kinds = ["c" if is_factor else "q" for is_factor in bins.is_factor] + ["q"]
    train = _train if len(fitted) <= _MOST_RECORDS else _train_in_stages
    found = train(fitted, checked, kinds, options, data.seed) if len(checked) else None
    if found is None:
        return nelson_aalen(data)
    trees, leaf_value = found
    used = without_unused(bins, trees)
    return BoostedHazard(intervals.times, intervals.baseline, intervals.bounds, *used, leaf_value)


def _screen(bins: Bins, binned: Bytes, residual: Floats, expected: Floats, most: int) -> Integers:
    """The features with the highest score test for a slope and a bend across their bins."""
    scores, share = np.zeros(len(bins)), expected / expected.sum()
    width = max(1, _CELLS_PER_BLOCK // len(binned))
    for start in range(0, len(bins), width):
        block = slice(start, start + width)
        slope = binned[:, block] - share @ binned[:, block]
        bend = slope**2
        spread = share @ bend + 1e-9
        bend -= spread + slope * (share @ (bend * slope) / spread)
        scores[block] = (residual @ slope) ** 2 / spread
        scores[block] += (residual @ bend) ** 2 / (share @ bend**2 + 1e-9)
    # Those two terms say all about three levels, but too little about more.
    scores[(bins.is_factor == 1) & (bins.counts() > 3)] = np.inf
    return np.flatnonzero(scores >= np.sort(scores)[-most])


def _train(
    fitted: Periods, checked: Periods, kinds: list[str], options: Options, seed: int
) -> tuple[Trees, Singles] | None:
    matrix, checking = as_matrix(fitted, kinds), as_matrix(checked, kinds)
    booster = new_booster(options.learning_rate, options.max_depth, seed, matrix, checking)

    def deviance(log_expected: Singles) -> float:
        own = checked.weight * (np.exp(log_expected) - checked.event * log_expected)
        return float(np.sum(own, dtype=np.float64))

    best, best_rounds = deviance(checking.get_base_margin()), 0
    for done in range(options.n_trees):
        if done - best_rounds >= options.patience:
            break
        booster.update(matrix, done)
        score = deviance(booster.predict(checking, output_margin=True, validate_features=False))
        if score < best:
            best, best_rounds = score, done + 1
    return read_trees(booster[:best_rounds]) if best_rounds else None


def _train_in_stages(
    fitted: Periods, checked: Periods, kinds: list[str], options: Options, seed: int
) -> tuple[Trees, Singles] | None:
    """XGBoost finds the splits in samples; the leaves' values and the stop use every record."""
    random = np.random.default_rng([seed, 2])
    trees: list[Trees] = []
    values: list[Floats] = []
    deviance, best, best_rounds = 0.0, 0.0, 0
    for done in range(options.n_trees):
        if done - best_rounds >= options.patience:
            break
        if (in_stage := done % _ROUNDS_PER_STAGE) == 0:
            matrix = as_matrix(fitted.sample(_RECORDS_PER_STAGE, random), kinds)
            # XGBoost halves a Poisson step, and must keep pace with the whole steps taken below.
            booster = new_booster(2 * options.learning_rate, options.max_depth, seed + done, matrix)
        booster.update(matrix, in_stage)
        tree, _ = read_trees(booster[in_stage:])
        nodes, (observed, expected) = fitted.descend(tree)
        value = options.learning_rate * np.log(
            (observed + PRIOR_EVENTS) / (expected + PRIOR_EVENTS)
        )
        fitted.raise_rates(nodes, value)
        nodes, (observed, expected) = checked.descend(tree)
        checked.raise_rates(nodes, value)
        deviance += expected @ np.expm1(value) - observed @ value
        if deviance < best:
            best, best_rounds = deviance, done + 1
        trees.append(tree)
        values.append(value[~tree.is_split])
    if not best_rounds:
        return None
    return Trees.joined(trees[:best_rounds]), np.concatenate(values[:best_rounds], dtype=np.float32)
