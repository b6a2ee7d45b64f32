"""The columns of a regression's design matrix, as functions of the covariates."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numba import float64, int64

from jssl.arrays import Flags, Floats, Integers
from jssl.compiled import kernel, reads, step
from jssl.hazards.base import LARGEST_LOG_RATE, require, require_array, require_indices

LINEAR, INDICATOR, SPLINE_LINEAR, SPLINE_CUBIC = range(4)

# Places in a term's row of `shape`. An indicator uses LEVEL alone.
LEVEL = 0
LOW, HIGH, ORIGIN, SPREAD, KNOT, LAST_BUT_ONE_KNOT, LAST_KNOT = range(7)
SHAPE_SIZE = 7


@dataclass(frozen=True, eq=False)
class Terms:
    """Each term is (f(covariate) - center) / scale, where `kind` and `shape` give f.

    A spline term first clips the covariate to [LOW, HIGH] and, if SPREAD is not 0, takes
    asinh((x - ORIGIN) / SPREAD), which is a logarithm that also accepts 0.
    """

    column: Integers
    kind: Integers
    shape: Floats
    center: Floats
    scale: Floats

    def __len__(self) -> int:
        return len(self.column)

    @classmethod
    def unscaled(cls, terms: list[tuple[int, int, list[float]]]) -> "Terms":
        """From (column, kind, the start of its shape) for each term."""
        shape = np.zeros((len(terms), SHAPE_SIZE))
        for row, (_, _, parameters) in zip(shape, terms, strict=True):
            row[: len(parameters)] = parameters
        column = np.array([term[0] for term in terms], np.int64)
        kind = np.array([term[1] for term in terms], np.int64)
        return cls(column, kind, shape, np.zeros(len(terms)), np.ones(len(terms)))

    def take(self, kept: Flags | Integers) -> "Terms":
        return Terms(*(getattr(self, field.name)[kept] for field in fields(self)))

    def joined(self, other: "Terms") -> "Terms":
        pairs = ((getattr(self, own.name), getattr(other, own.name)) for own in fields(self))
        return Terms(*map(np.concatenate, pairs))

    def expand(self, values: Floats) -> Floats:
        """The design matrix, (n, terms)."""
        return _expand(values, self.column, self.kind, self.shape, self.center, self.scale)

    def combine(self, values: Floats, coefficients: Floats) -> Floats:
        """The linear predictor, bounded so that its exponential is finite."""
        return _weighted_sums(self.expand(values), coefficients)

    def combine_each(self, values: Floats, coefficients: Floats) -> Floats:
        """A column of `combine` for each row of coefficients."""
        matrix = self.expand(values)
        return np.column_stack([_weighted_sums(matrix, own) for own in coefficients])

    def check(self, n_columns: int) -> None:
        require_array(self.column, "term columns", np.int64, None)
        require_array(self.kind, "term kinds", np.int64, len(self))
        require_array(self.shape, "term shapes", np.float64, len(self), SHAPE_SIZE)
        require_array(self.center, "term centers", np.float64, len(self))
        require_array(self.scale, "term scales", np.float64, len(self))
        require_indices(self.column, "a term's column", n_columns)
        require_indices(self.kind, "a term's kind", SPLINE_CUBIC + 1)
        require(np.all(self.scale > 0), "a term's scale is not positive")
        knots = self.shape[self.kind == SPLINE_CUBIC, KNOT:]
        require(np.all(np.diff(knots) > 0), "a spline's knots do not increase")


@step
def _spline(x: float, cubic: bool, shape: Floats) -> float:
    x = min(max(x, shape[LOW]), shape[HIGH])
    if shape[SPREAD] != 0:
        x = math.asinh((x - shape[ORIGIN]) / shape[SPREAD])
    if not cubic:
        return x
    knot, inner, outer = shape[KNOT], shape[LAST_BUT_ONE_KNOT], shape[LAST_KNOT]
    tail = max(x - outer, 0.0) ** 3 * (inner - knot) - max(x - inner, 0.0) ** 3 * (outer - knot)
    return max(x - knot, 0.0) ** 3 + tail / (outer - inner)


@kernel(
    reads(float64, 2), reads(int64), reads(int64), reads(float64, 2), reads(float64), reads(float64)
)
def _expand(
    values: Floats, column: Integers, kind: Integers, shape: Floats, center: Floats, scale: Floats
) -> Floats:
    matrix = np.empty((len(values), len(column)))
    for row in range(len(values)):
        for term in range(len(column)):
            x = values[row, column[term]]
            if kind[term] == INDICATOR:
                x = 1.0 if x == shape[term, LEVEL] else 0.0
            elif kind[term] != LINEAR:
                x = _spline(x, kind[term] == SPLINE_CUBIC, shape[term])
            # The bound keeps an absurd value from making infinity minus infinity.
            matrix[row, term] = min(max((x - center[term]) / scale[term], -1e100), 1e100)
    return matrix


@kernel(reads(float64, 2), reads(float64))
def _weighted_sums(matrix: Floats, coefficients: Floats) -> Floats:
    # Not BLAS, whose rounding depends on how many other rows there are.
    sums = np.empty(len(matrix))
    for row in range(len(matrix)):
        total = 0.0
        for term in range(len(coefficients)):
            total += matrix[row, term] * coefficients[term]
        sums[row] = min(max(total, -LARGEST_LOG_RATE), LARGEST_LOG_RATE)
    return sums
