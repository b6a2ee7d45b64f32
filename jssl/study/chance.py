"""How unlikely a pattern is in a column that knows nothing, as minus the log of its chance."""

import math

import numpy as np


def how_many(mask: np.ndarray) -> int:
    return int(np.count_nonzero(mask))


def overlap_surprise(one: np.ndarray, other: np.ndarray) -> float:
    """That two masks share exactly as many rows as they do: the hypergeometric chance."""
    rows, first, second = len(one), how_many(one), how_many(other)
    both = how_many(one & other)
    ways = _log_choose(first, both) + _log_choose(rows - first, second - both)
    return _log_choose(rows, second) - ways


def count_surprise(observed: float, expected: float) -> float:
    """That a Poisson count is this far from its mean, by Chernoff's bound."""
    if not observed or not expected:
        return expected if not observed else math.inf
    return expected - observed + observed * math.log(observed / expected)


def correlation_surprise(correlation: float, rows: int) -> float:
    """That ranks agree this well. No ordering is rarer than one in rows factorial."""
    unexplained = max(1 - correlation**2, 1e-300)
    return min(-(rows - 2) / 2 * math.log(unexplained), math.lgamma(rows + 1) - math.log(2))


def rank_correlation(one: np.ndarray, other: np.ndarray) -> float:
    """Spearman's, or 0 if either is constant."""
    first, second = centred_ranks(one), centred_ranks(other)
    scale = math.sqrt((first @ first) * (second @ second))
    return float(first @ second) / scale if scale else 0.0


def centred_ranks(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right") - len(values)) / 2


def expected_above(values: np.ndarray, times: np.ndarray) -> float:
    """How many values would exceed their row's time, were they dealt out at random."""
    return float(np.sort(times).searchsorted(values).sum()) / max(len(times), 1)


def _log_choose(total: int, chosen: int) -> float:
    return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)
