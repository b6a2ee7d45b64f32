"""The plain Cox fit, kept finite where the data do not settle a coefficient."""

import numpy as np

from jssl.arrays import Floats
from jssl.fitting.baseline import Stratification, proportional_hazard
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design
from jssl.fitting.newton import maximize
from jssl.fitting.rank import independent_terms
from jssl.hazards import ProportionalHazard
from jssl.hazards.terms import INDICATOR, Terms

# The normal prior that replaces a divergent estimate: the SD of the log hazard ratio of a level,
# or of two SDs of a number.
_PRIOR_SD = 2.0


def fit_cox(
    data: TransitionData, design: Design, strata: Stratification, ridge: float
) -> ProportionalHazard:
    risk_sets = strata.risk_sets
    n_terms, n_events = len(design.terms), int(data.event.sum())
    crowded = False
    if not ridge:
        _, _, information = risk_sets.derivatives(design.matrix[strata.order], np.zeros(n_terms))
        independent = independent_terms(information)
        crowded = independent.sum() >= n_events
        design = design if crowded else design.take(independent)
    if crowded:
        data.warn(
            f"{n_terms} coefficients for {n_events} events; those of "
            f"{data.names(design.terms.column)} were shrunk to keep them finite."
        )
    matrix = design.matrix[strata.order]
    prior = weak_prior(design.terms)
    penalty = prior.copy() if crowded else np.full(len(prior), float(ridge))
    fit = maximize(risk_sets, matrix, np.diag(penalty))
    # Taming one coefficient can expose another.
    while (diverging := fit.diverging & (penalty < prior)).any():
        penalty[diverging] = prior[diverging]
        fit = maximize(risk_sets, matrix, np.diag(penalty))
    if not crowded and (tamed := penalty > ridge).any():
        data.warn(
            f"{data.names(design.terms.column[tamed])} separates the patients with the event from "
            "the others (a level may have no events), so its coefficient was shrunk to stay finite."
        )
    variances = np.linalg.pinv(fit.information, hermitian=True).diagonal()
    standard_errors = np.where(penalty == 0, np.sqrt(np.abs(variances)), 0.0)
    return proportional_hazard(data, design, fit.coefficients, standard_errors, strata)


def weak_prior(terms: Terms) -> Floats:
    """Its precision for each standardised term."""
    contrast = np.where(terms.kind == INDICATOR, 1 / terms.scale, 2.0)
    return (contrast / _PRIOR_SD) ** 2
