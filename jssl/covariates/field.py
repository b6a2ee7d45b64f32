"""One covariate's rules for a new patient, laid out for speed."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from jssl.covariates.column import numbers_of
from jssl.covariates.covariate import AVERAGE_LEVEL, Covariate
from jssl.covariates.disclosure import shown_levels, shown_range
from jssl.tables import cells
from jssl.tables.columns import as_text

# What a cell reads as when it is no number or known level, and when it is not even one value.
UNKNOWN, MALFORMED = math.inf, -math.inf
# Offered in place of the levels when every one is withheld. It gets their average.
ANY_LEVEL = "(any)"
# With `allow_new_levels`, a level that fewer patients had counts as new.
_FEWEST_FOR_OWN_LEVEL = 5


class Field:
    def __init__(self, covariate: Covariate, smallest_count: int) -> None:
        self.covariate, self.name = covariate, covariate.name
        self._smallest_count = smallest_count
        levels = covariate.levels or ()
        self.is_factor = bool(levels)
        codes = {level: float(code) for code, level in enumerate(levels)}
        self._folded_codes = {cells.fold(level): code for level, code in codes.items()}
        if covariate.type == "boolean" or covariate.is_flag:
            self._folded_codes |= {"false": 0.0, "true": 1.0, "0": 0.0, "1": 1.0}
        own = shown_levels(covariate, _FEWEST_FOR_OWN_LEVEL if covariate.allow_new_levels else 1)
        self.ordinary_codes = {level: codes[level] for level in own}
        self.rare_codes = frozenset(codes.values()) - frozenset(self.ordinary_codes.values())
        self.minimum = -math.inf if covariate.minimum is None else covariate.minimum
        self.maximum = math.inf if covariate.maximum is None else covariate.maximum
        # The warning starts where the shown range ends, or trying values would find the true end.
        self._range = shown_range(covariate, smallest_count) or (math.inf, -math.inf)
        # Between low and high a number needs no remark. For levels, no number is in between.
        self.low, self.high = max(self._range[0], self.minimum), min(self._range[1], self.maximum)

    @cached_property
    def outside(self) -> str:
        low, high = self._range
        return (
            f"{self.name!r} is outside the training range, {low:.6g} to {high:.6g}, so this "
            "prediction is an extrapolation."
        )

    @cached_property
    def allowed(self) -> str:
        if self.is_factor:
            shown = shown_levels(self.covariate, self._smallest_count)
            is_whole = shown == self.covariate.levels
            rest = "" if is_whole else ", or a level that is too rare to list"
            return f"one of {cells.listing(shown or [ANY_LEVEL], 50)}{rest}"
        bounds = [("at least", self.minimum), ("at most", self.maximum)]
        limits = " and ".join(f"{word} {end:.15g}" for word, end in bounds if math.isfinite(end))
        return f"a number, {limits}" if limits else "a finite number"

    def read(self, cell: object) -> float:
        """The number or level code, NaN if the cell is missing, or else an infinite mark."""
        if isinstance(cell, list | dict):
            return MALFORMED
        # A model's own level wins over a mark for a gap, as the region `NA` must.
        if isinstance(cell, str) and (code := self._folded_codes.get(cells.fold(cell))) is not None:
            return code
        if not self.is_factor and (number := cells.number_of(cell)) is not None:
            return number
        if (text := cells.text_of(cell)) is None:
            return math.nan
        unlisted = AVERAGE_LEVEL if self.is_factor and text == ANY_LEVEL else UNKNOWN
        return self._folded_codes.get(cells.fold(text), unlisted)

    def read_column(self, column: pd.Series) -> np.ndarray:
        if not self.is_factor and column.dtype.kind != "b":
            numbers, bad = numbers_of(column)
            if bad.any():
                numbers[bad] = self._read_distinct(column[bad])
            return numbers
        return self._read_distinct(column)

    def _read_distinct(self, column: pd.Series) -> np.ndarray:
        encoded = as_text(column, self.covariate.levels or ()).dictionary_encode()
        lookup = np.array([*map(self.read, encoded.dictionary.to_pylist()), math.nan])
        return lookup[encoded.indices.fill_null(len(lookup) - 1).to_numpy()]
