"""Finding redundant terms, and doing without them."""

import numpy as np

from jssl.arrays import Flags, Floats


def independent_terms(gram: Floats) -> Flags:
    """Which terms add something to those before them, by a Cholesky sweep that skips the rest."""
    kept = np.zeros(len(gram), bool)
    factor = np.zeros_like(gram)
    negligible = 1e-10 * gram.diagonal().max(initial=0)
    for term in range(len(gram)):
        residual = gram[term:, term] - factor[term:, :term] @ factor[term, :term]
        if residual[0] > negligible:
            kept[term] = True
            factor[term:, term] = residual / np.sqrt(residual[0])
    return kept


def row_space(matrix: Floats) -> Floats:
    """An orthonormal basis (terms, rank) for the rows of a matrix with more terms than rows.

    Ridge coefficients lie in this space, so fitting `matrix @ basis` gives them exactly, at a cost
    that is linear in the terms (Hastie and Tibshirani, Biostatistics 2004).
    """
    variances, directions = np.linalg.eigh(matrix @ matrix.T)
    kept = variances > 1e-10 * variances[-1]
    return matrix.T @ (directions[:, kept] / np.sqrt(variances[kept]))
