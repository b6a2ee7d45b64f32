"""Design matrices for the regression learners."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jssl.arrays import Flags, Floats
from jssl.fitting.data import TransitionData
from jssl.fitting.rank import independent_terms
from jssl.hazards.terms import INDICATOR, LINEAR, Terms

Term = tuple[int, int, list[float]]


@dataclass(frozen=True, eq=False)
class Design:
    """Terms that vary, each with mean 0 and variance 1, and their matrix on the training rows."""

    terms: Terms
    matrix: Floats

    @classmethod
    def standardized(cls, values: Floats, terms: list[Term]) -> "Design":
        raw = Terms.unscaled(terms)
        matrix = raw.expand(values)
        spread = np.ptp(matrix, axis=0)
        varies = spread > 1e-300
        if not varies.all():
            raw, matrix = raw.take(varies), np.ascontiguousarray(matrix[:, varies])
        center = matrix.mean(axis=0)
        matrix -= center
        matrix /= spread[varies]  # or the squares of a tiny unit would underflow
        scale = np.sqrt(np.einsum("ij,ij->j", matrix, matrix) / len(matrix))
        matrix /= scale
        return cls(replace(raw, center=center, scale=scale * spread[varies]), matrix)

    def take(self, kept: Flags) -> "Design":
        if kept.all():
            return self
        return Design(self.terms.take(kept), np.ascontiguousarray(self.matrix[:, kept]))

    def full_rank(self) -> "Design":
        """Without the terms that earlier ones determine."""
        return self.take(independent_terms(self.matrix.T @ self.matrix))


def plain_terms(data: TransitionData, column: int) -> list[Term]:
    """A number as it is; a factor as indicators, against its first level that occurs."""
    if data.covariates[column].levels is None:
        return [(column, LINEAR, [])]
    present = np.flatnonzero(np.bincount(data.values[:, column].astype(np.int64)))
    return [(column, INDICATOR, [level]) for level in present[1:]]


def linear_design(data: TransitionData, columns: Sequence[int]) -> Design:
    terms = [term for column in columns for term in plain_terms(data, column)]
    return Design.standardized(data.values, terms)
