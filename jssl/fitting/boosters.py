"""All calls of XGBoost, which is imported late because it cannot load on every machine."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from jssl.arrays import Singles
from jssl.fitting.periods import Periods
from jssl.hazards.bins import MAX_BINS
from jssl.hazards.trees import Trees

if TYPE_CHECKING:
    import xgboost

# A leaf needs about this many events, and is shrunk as if it had as many more at its old rate.
PRIOR_EVENTS = 5
# A split chooses among a share of the features. Where they outnumber the events, the best of so
# many is mostly chance, and it chooses among a few.
_USUAL_SHARE, _FEW_FEATURES = 0.7, 20


def as_matrix(periods: Periods, kinds: list[str]) -> "xgboost.DMatrix":
    import xgboost

    return xgboost.DMatrix(
        np.ascontiguousarray(periods.features.T),
        periods.event,
        weight=periods.weight if np.any(periods.weight != 1) else None,
        base_margin=np.log(np.maximum(periods.expected, 1e-30)),
        feature_types=kinds,
        enable_categorical=True,
        nthread=1,
    )


def new_booster(
    learning_rate: float, max_depth: int, seed: int, *matrices: "xgboost.DMatrix"
) -> "xgboost.Booster":
    """The first matrix is the one to be fitted."""
    import xgboost

    features, events = matrices[0].num_col(), matrices[0].get_label().sum()
    share = min(_USUAL_SHARE, _FEW_FEATURES / features) if features > events else _USUAL_SHARE
    parameters = {
        "objective": "count:poisson",
        "tree_method": "hist",
        "max_bin": MAX_BINS,
        "learning_rate": learning_rate,
        "max_depth": max_depth,
        "min_child_weight": PRIOR_EVENTS,
        "reg_lambda": PRIOR_EVENTS,
        "colsample_bynode": share,
        "seed": seed % 2**31,
        "seed_per_iteration": True,
        "nthread": 1,
    }
    return xgboost.Booster(parameters, matrices)


def read_trees(booster: "xgboost.Booster") -> tuple[Trees, Singles]:
    """The trees, and their leaves' values, from XGBoost's documented JSON model."""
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
