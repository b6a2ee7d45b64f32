"""Percentile intervals from a model's bootstrap refits."""

from collections.abc import Callable

import numpy as np

from jssl.arrays import Floats
from jssl.model.fitted_set import FittedSet

_CELLS_PER_CHUNK = 1 << 22


def interval_bounds(
    fitted: FittedSet, predict: Callable[[FittedSet, slice], Floats], n_rows: int, n_times: int
) -> Floats:
    """The lower and upper bounds, stacked. `predict` gives some patients' curves under a model."""
    cells = len(fitted.refits) * n_times * (len(fitted.hazards) + 1)
    rows = max(1, _CELLS_PER_CHUNK // cells)
    bounds = []
    for start in range(0, max(n_rows, 1), rows):
        draws = [predict(refit, slice(start, start + rows)) for refit in fitted.refits]
        # This rule takes the (B + 1) * p-th draw, which does not run narrow for small B.
        bounds.append(np.quantile(draws, [0.025, 0.975], axis=0, method="weibull"))
    return np.concatenate(bounds, axis=1)
