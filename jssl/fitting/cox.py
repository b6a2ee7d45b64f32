"""The plain Cox fit, kept finite where the data do not settle a coefficient.

With information I, the coefficients' variance is inverse(I). With weights or groups it is the
sandwich inverse(I) U'U inverse(I), where U has each group's summed score residuals (Lin and Wei,
JASA 1989), as from R's `coxph(..., robust = TRUE)`.
"""

import numpy as np

from jssl.arrays import Flags, Floats
from jssl.fitting.baseline import Stratification, proportional_hazard
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design, linear_design, penalized_design
from jssl.fitting.newton import CoxFit, maximize
from jssl.fitting.priors import eventless_prior, warn_of_crowding, warn_of_separation, weak_prior
from jssl.fitting.rank import independent_terms, row_space
from jssl.fitting.tuning import tuning_rows
from jssl.hazards import ProportionalHazard

_ROWS_FOR_A_ROUGH_START = 250_000
_FEW_GROUPS = 20


def fit_cox(
    data: TransitionData, columns: list[int], strata: Stratification, ridge: float
) -> ProportionalHazard:
    if ridge:
        design = penalized_design(data, columns)
        return _shrunk(data, design, strata, np.full(len(design.terms), ridge))
    design = linear_design(data, columns)
    if len(design.terms) < len(data):
        fixed, infinite = eventless_prior(data, design)
        start = _rough_start(data, design, strata)
        _, _, information = strata.risk_sets.derivatives(design.matrix[strata.order], start)
        kept = independent_terms(information + fixed)
        if infinite.any():  # a prior must not keep a term that repeats others
            kept &= independent_terms(design.matrix.T @ design.matrix)
        if kept.sum() < data.event.sum():
            design, fixed = design.take(kept), fixed[np.ix_(kept, kept)]
            fit, added = _finite_fit(design, strata, fixed, start[kept] * kept.all())
            tamed = infinite[kept] | added
            warn_of_separation(data, design.terms, tamed)
            errors = np.where(tamed, 0.0, _standard_errors(data, design, strata, fit))
            return proportional_hazard(data, design, fit.coefficients, errors, strata)
    warn_of_crowding(data, design.terms)
    design = penalized_design(data, columns)
    return _shrunk(data, design, strata, weak_prior(design.terms))


def _shrunk(
    data: TransitionData, design: Design, strata: Stratification, precision: Floats
) -> ProportionalHazard:
    if len(design.terms) > len(data):
        basis = row_space(design.matrix / np.sqrt(precision)) / np.sqrt(precision)[:, None]
        matrix = (design.matrix @ basis)[strata.order]
        coefficients = (
            basis @ maximize(strata.risk_sets, matrix, np.eye(basis.shape[1])).coefficients
        )
    else:
        fit, tamed = _finite_fit(design, strata, np.diag(precision), np.zeros(len(precision)))
        warn_of_separation(data, design.terms, tamed)
        coefficients = fit.coefficients
    return proportional_hazard(data, design, coefficients, None, strata)


def _finite_fit(
    design: Design, strata: Stratification, penalty: Floats, start: Floats
) -> tuple[CoxFit, Flags]:
    """The fit, and which coefficients needed the weak prior besides the penalty."""
    matrix, prior = design.matrix[strata.order], weak_prior(design.terms)
    tamed = np.zeros(len(prior), bool)
    fit = maximize(strata.risk_sets, matrix, penalty, start)
    # Taming one coefficient can expose another.
    while (diverging := fit.diverging & ~tamed & (penalty.diagonal() < prior)).any():
        tamed |= diverging
        fit = maximize(strata.risk_sets, matrix, penalty + np.diag(prior * tamed))
    return fit, tamed


def _rough_start(data: TransitionData, design: Design, strata: Stratification) -> Floats:
    """In a very large cohort, a fit to some of the rows saves half of the passes over all."""
    if len(data) < _ROWS_FOR_A_ROUGH_START or 2 * len(rows := tuning_rows(data)) > len(data):
        return np.zeros(len(design.terms))
    risk_sets = strata.risk_sets.take(rows, rows.searchsorted(strata.risk_sets.bounds))
    matrix = design.matrix[np.arange(len(data))[strata.order][rows]]
    return maximize(risk_sets, matrix, np.diag(weak_prior(design.terms))).coefficients


def _standard_errors(
    data: TransitionData, design: Design, strata: Stratification, fit: CoxFit
) -> Floats:
    inverse = np.linalg.pinv(fit.information, hermitian=True)
    group, n_groups = data.patient[strata.order], np.count_nonzero(np.bincount(data.patient))
    if not len(inverse) or (data.weight is None and n_groups == len(data)):
        return np.sqrt(np.abs(inverse.diagonal()))
    if n_groups < min(_FEW_GROUPS, len(data)):
        data.warn(
            f"with only {n_groups} groups, the intervals of the hazard ratios are too narrow, "
            "and with one group there are none."
        )
    influence = strata.risk_sets.scores(design.matrix[strata.order], fit.coefficients) @ inverse
    errors = [np.linalg.norm(np.bincount(group, own)) for own in influence.T]
    return np.array(errors) * (n_groups > 1)
