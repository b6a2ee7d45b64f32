"""Design matrices for the regression learners."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numba import float64

from jssl.arrays import Flags, Floats, Integers
from jssl.compiled import kernel, reads, writes
from jssl.fitting.data import TransitionData
from jssl.hazards.terms import INDICATOR, LINEAR, Terms

Term = tuple[int, int, list[float]]


@dataclass(frozen=True, eq=False)
class Design:
    """Terms that vary, centred and scaled, and their matrix on the training rows."""

    terms: Terms
    matrix: Floats

    @classmethod
    def standardized(
        cls, values: Floats, terms: list[Term], weight: Floats | None = None
    ) -> "Design":
        """Each term has mean 0 and variance 1."""
        raw = Terms.unscaled(terms)
        matrix = raw.expand(values)
        center, scale = _standardize(matrix, np.ones(len(matrix)) if weight is None else weight)
        return cls(replace(raw, center=center, scale=scale), matrix).take(scale > 0)

    def take(self, kept: Flags) -> "Design":
        if kept.all():
            return self
        return Design(self.terms.take(kept), self.matrix.compress(kept, axis=1))


def linear_design(data: TransitionData, columns: Sequence[int]) -> Design:
    """As in R: a number as it is; a factor as indicators, against its first level that occurs."""
    terms: list[Term] = []
    for column in columns:
        if data.covariates[column].levels is None:
            terms.append((column, LINEAR, []))
        else:
            terms += [(column, INDICATOR, [level]) for level in _present(data, column)[1:]]
    return Design.standardized(data.values, terms, data.weight)


def penalized_design(data: TransitionData, columns: Sequence[int]) -> Design:
    """For a fit that shrinks its coefficients, and so must not single out a reference level."""
    terms = [term for column in columns for term in penalized_terms(data, column)]
    return with_levels_alike(Design.standardized(data.values, terms, data.weight))


def penalized_terms(data: TransitionData, column: int) -> list[Term]:
    """Every level has an indicator, in an order that their names do not affect. Of two levels,
    one indicator treats both alike."""
    levels = data.covariates[column].levels
    if levels is None:
        return [(column, LINEAR, [])]
    if len(levels) <= 2:
        return [(column, INDICATOR, [1])]
    first_row = np.full(len(levels), len(data))
    np.minimum.at(first_row, data.values[:, column].astype(np.int64), np.arange(len(data)))
    return [(column, INDICATOR, [k]) for k in first_row.argsort() if first_row[k] < len(data)]


def with_levels_alike(design: Design) -> Design:
    """Give a factor's indicators one scale, in place, so that a rare level is shrunk as hard as a
    common one. Together K of them vary as much as sqrt(K - 1) numbers do."""
    terms = design.terms
    for column in np.unique(terms.column[terms.kind == INDICATOR]):
        own = span(terms, column)
        if (count := own.stop - own.start) > 1:
            common = math.sqrt(np.sum(terms.scale[own] ** 2) / math.sqrt(count - 1))
            design.matrix[:, own] *= terms.scale[own] / common
            terms.scale[own] = common
    return design


def span(terms: Terms, column: int) -> slice:
    """Where a covariate's terms are. A design keeps them together."""
    own = np.flatnonzero(terms.column == column)
    return slice(own[0], own[-1] + 1) if len(own) else slice(0, 0)


def with_absent_levels(
    data: TransitionData, terms: Terms, coefficients: Floats
) -> tuple[Terms, Floats]:
    """A level that no training row has gets the average effect, whatever the coding."""
    added: list[Term] = []
    averages = []
    for column in np.unique(terms.column[terms.kind == INDICATOR]):
        n_levels = len(data.covariates[column].levels or ())
        counts = np.bincount(data.values[:, column].astype(np.int64), minlength=n_levels)
        for level in np.flatnonzero(counts == 0):
            own = span(terms, column)
            added.append((column, INDICATOR, [float(level)]))
            averages.append(coefficients[own] @ (terms.center[own] / terms.scale[own]))
    if not added:
        return terms, coefficients
    return terms.joined(Terms.unscaled(added)), np.append(coefficients, averages)


def _present(data: TransitionData, column: int) -> Integers:
    return np.flatnonzero(np.bincount(data.values[:, column].astype(np.int64)))


@kernel(writes(float64, 2), reads(float64))
def _standardize(matrix: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """In place. Returns each column's mean and SD, which is 0 if it does not vary."""
    n_rows, n_terms = matrix.shape
    center, spread, scale = np.zeros(n_terms), np.zeros(n_terms), np.zeros(n_terms)
    for row in range(n_rows):
        for term in range(n_terms):
            center[term] += weight[row] * matrix[row, term]
            spread[term] = max(spread[term], abs(matrix[row, term] - matrix[0, term]))
    center /= weight.sum()
    # In units of the spread, or the squares of a tiny unit would underflow.
    per_spread = np.where(spread > 1e-300, 1 / spread, 0.0)
    for row in range(n_rows):
        for term in range(n_terms):
            scale[term] += (
                weight[row] * ((matrix[row, term] - center[term]) * per_spread[term]) ** 2
            )
    scale = np.sqrt(scale / weight.sum()) * spread
    for row in range(n_rows):
        for term in range(n_terms):
            matrix[row, term] = (matrix[row, term] - center[term]) / scale[term]
    return center, scale
