"""Which rows each fold holds out."""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from jssl.arrays import Floats, Integers
from jssl.errors import DataError
from jssl.fitting.data import stratified_folds
from jssl.outcome import Outcome
from jssl.training.order import canonical_order


@dataclass(frozen=True, eq=False)
class Fold:
    """`fitted` is None where it is simply every row that is not held out."""

    repeat: int
    held_out: Integers
    fitted: Integers | None = None

    def fitted_rows(self, n_rows: int) -> Integers:
        return np.delete(np.arange(n_rows), self.held_out) if self.fitted is None else self.fitted


def make_folds(
    cv: Any,
    repeats: int,
    values: Floats,
    outcome: Outcome,
    seed: int,
    order: Integers | None = None,
) -> list[Fold]:
    """`order` is the rows' `canonical_order`, if it is known already."""
    if not isinstance(cv, Integral):
        if repeats != 1:
            raise DataError("`repeats` goes with a number of folds. Use a repeated splitter.")
        if not hasattr(cv, "split") and not isinstance(cv, Iterable):
            raise DataError("`cv` must be a number of folds or a scikit-learn splitter.")
        splits = cv.split(values, outcome.status, outcome.group) if hasattr(cv, "split") else cv
        return _from_splits(splits, len(outcome))
    most = count_groups(outcome)
    if not 2 <= int(cv) <= most:
        units = "rows" if outcome.group is None else "groups"
        raise DataError(
            f"The number of folds must lie between 2 and the number of {units} ({most})."
        )
    order = canonical_order(values, outcome) if order is None else order
    random = np.random.default_rng(seed)
    folds = []
    for repeat in range(repeats):
        number = assign_folds(outcome.status, outcome.group, int(cv), random, order)
        folds += [Fold(repeat, np.flatnonzero(number == fold)) for fold in range(int(cv))]
    return folds


def count_groups(outcome: Outcome) -> int:
    return len(outcome) if outcome.group is None else len(np.unique(outcome.group))


def assign_folds(
    strata: Integers,
    group: Integers | None,
    count: int,
    random: np.random.Generator,
    order: Integers,
) -> Integers:
    """Each row's fold. A group stays whole, and counts in the rarest stratum that it has."""
    fold, strata = np.empty(len(order), np.int64), strata[order]
    if group is None:
        fold[order] = stratified_folds(strata, count, random)
        return fold
    member_of = pd.factorize(group[order])[0]
    commonest_first = np.argsort(-np.bincount(strata)[strata], kind="stable")
    own_stratum, sizes = np.empty(member_of.max() + 1, np.int64), np.bincount(member_of).tolist()
    own_stratum[member_of[commonest_first]] = strata[commonest_first]
    shuffled = random.permutation(len(sizes))
    # Each goes to the smallest fold so far. For single rows, that deals them out in turn.
    filling, own_fold = [(0, number) for number in range(count)], np.empty(len(sizes), np.int64)
    for each in shuffled[np.argsort(own_stratum[shuffled], kind="stable")].tolist():
        size, own_fold[each] = smallest = filling[0]
        heapq.heapreplace(filling, (size + sizes[each], smallest[1]))
    fold[order] = own_fold[member_of]
    return fold


def splits_groups(folds: Iterable[Fold], group: Integers | None) -> bool:
    return group is not None and any(
        fold.fitted is not None and np.isin(group[fold.held_out], group[fold.fitted]).any()
        for fold in folds
    )


def _from_splits(splits: Iterable[tuple[Any, Any]], n_rows: int) -> list[Fold]:
    """A new repeat begins with the first fold that holds out a row again."""
    folds, repeat, seen = [], 0, np.zeros(n_rows, bool)
    rows = np.arange(n_rows)
    for fitted, held_out in splits:
        try:
            fitted, held_out = rows[fitted], rows[held_out]
        except IndexError:
            raise DataError(f"`cv` must number the {n_rows} rows that are used, from 0.") from None
        if not len(fitted) or not len(held_out) or np.isin(held_out, fitted).any():
            raise DataError("Every fold of `cv` needs rows to fit on, and other rows to score.")
        if seen[held_out].any():
            repeat, seen[:] = repeat + 1, False
        seen[held_out] = True
        folds.append(Fold(repeat, held_out, fitted))
    if not folds:
        raise DataError("`cv` gave no folds.")
    return folds
