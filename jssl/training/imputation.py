"""Gaps in covariates: the median for a number, the commonest level for a factor."""

from collections.abc import Sequence

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.covariates import Covariate
from jssl.records import Imputation

# Being missing is a covariate of its own once a tenth of the rows are, within these bounds.
_FEWEST_GAPS, _ENOUGH_GAPS = 15, 50


def typical_values(
    values: Floats, covariates: Sequence[Covariate], weight: Floats | None = None
) -> Floats:
    """What fills a gap in each column, learnt from these rows alone."""
    typical = np.zeros(len(covariates))
    for column, covariate in enumerate(covariates):
        if not covariate.missing or not (is_known := ~np.isnan(values[:, column])).any():
            continue
        known, own = values[is_known, column], None if weight is None else weight[is_known]
        if covariate.levels is not None:
            # Of equally common levels, the first to occur: their names must not matter.
            level = known.astype(np.int64)
            typical[column] = level[np.bincount(level, own)[level].argmax()]
        elif own is None:
            typical[column] = np.median(known)
        else:
            typical[column] = np.quantile(known, 0.5, weights=own, method="inverted_cdf")
    return typical


def columns_with_enough_gaps(values: Floats) -> Integers:
    """Those with enough rows on either side to learn from."""
    gaps = np.isnan(values)
    counts = gaps.sum(axis=0)
    fewest = np.clip(len(values) / 10, _FEWEST_GAPS, _ENOUGH_GAPS)
    return np.flatnonzero(np.minimum(counts, len(values) - counts) >= fewest)


def gap_indicator(covariate: Covariate) -> Covariate:
    name = f"{covariate.name} is missing"
    return Covariate(name=name, training_range=(0, 1), whole_numbers=True, typical=0)


def imputation_rule(covariate: Covariate, typical: float) -> Imputation:
    if covariate.levels is None:
        return Imputation(rule="median", value=float(typical), missing=covariate.missing)
    level = covariate.levels[int(typical)]
    return Imputation(rule="commonest level", value=level, missing=covariate.missing)
