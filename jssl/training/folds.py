"""Which rows each fold holds out."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.errors import DataError
from jssl.fitting.data import stratified_folds


@dataclass(frozen=True, eq=False)
class Fold:
    """`fitted` is None where it is simply every row that is not held out."""

    repeat: int
    held_out: Integers
    fitted: Integers | None = None

    def fitted_rows(self, n_rows: int) -> Integers:
        return np.delete(np.arange(n_rows), self.held_out) if self.fitted is None else self.fitted


def make_folds(
    cv: Any, repeats: int, values: Floats, status: Integers, seed: int, groups: Any = None
) -> list[Fold]:
    if not isinstance(cv, Integral):
        if repeats != 1:
            raise DataError("`repeats` goes with a number of folds. Use a repeated splitter.")
        if not hasattr(cv, "split") and not isinstance(cv, Iterable):
            raise DataError("`cv` must be a number of folds or a scikit-learn splitter.")
        return _from_splits(
            cv.split(values, status, groups) if hasattr(cv, "split") else cv, status
        )
    if groups is not None:
        raise DataError("`groups` needs a splitter that uses them, such as GroupKFold, as `cv`.")
    if not 2 <= int(cv) <= len(status):
        raise DataError(
            f"The number of folds must lie between 2 and the number of rows ({len(status)})."
        )
    random = np.random.default_rng(seed)
    folds = []
    for repeat in range(repeats):
        number = stratified_folds(status, int(cv), random)
        folds += [Fold(repeat, np.flatnonzero(number == fold)) for fold in range(int(cv))]
    return folds


def _from_splits(splits: Iterable[tuple[Any, Any]], status: Integers) -> list[Fold]:
    """A new repeat begins with the first fold that holds out a row again."""
    folds, repeat, seen = [], 0, np.zeros(len(status), bool)
    rows = np.arange(len(status))
    for fitted, held_out in splits:
        fitted, held_out = rows[fitted], rows[held_out]
        if not len(fitted) or not len(held_out) or np.isin(held_out, fitted).any():
            raise DataError("Every fold of `cv` needs rows to fit on, and other rows to score.")
        if seen[held_out].any():
            repeat, seen[:] = repeat + 1, False
        seen[held_out] = True
        folds.append(Fold(repeat, held_out, fitted))
    if not folds:
        raise DataError("`cv` gave no folds.")
    return folds
