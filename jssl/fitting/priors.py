"""Weak normal priors for the coefficients that the data leave infinite or open."""

import numpy as np

from jssl.arrays import Flags, Floats
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design, span
from jssl.hazards.terms import INDICATOR, LEVEL, Terms

# The SD of the effect of a level, or of two SDs of a number.
_PRIOR_SD = 2.0


def weak_prior(terms: Terms) -> Floats:
    """Its precision for each standardised term."""
    contrast = np.where(terms.kind == INDICATOR, 1 / terms.scale, 2.0)
    return (contrast / _PRIOR_SD) ** 2


def eventless_prior(data: TransitionData, design: Design) -> tuple[Floats, Flags]:
    """A precision matrix for the levels without events, and the terms that would be infinite.

    It draws such a level towards the patients with events, whichever level is the reference.
    """
    terms = design.terms
    precision, infinite = np.zeros((len(terms), len(terms))), np.zeros(len(terms), bool)
    for column in np.unique(terms.column[terms.kind == INDICATOR]):
        own, codes = span(terms, column), data.values[:, column].astype(np.int64)
        eventless = np.flatnonzero((np.bincount(codes) > 0) & (np.bincount(codes, data.event) == 0))
        if len(eventless):
            indicators = eventless[:, None] == terms.shape[own, LEVEL]
            weight = data.event if data.weight is None else data.event * data.weight
            contrasts = (indicators - terms.center[own]) / terms.scale[own]
            contrasts -= weight @ design.matrix[:, own] / weight.sum()
            precision[own, own] = contrasts.T @ contrasts / _PRIOR_SD**2
            infinite[own] = indicators.any(axis=0) | (eventless[0] == codes.min())
    return precision, infinite


def warn_of_crowding(data: TransitionData, terms: Terms) -> None:
    data.warn(
        f"{len(terms)} coefficients for {data.event.sum()} events; those of "
        f"{data.names(terms.column)} were shrunk to keep them finite."
    )


def warn_of_separation(data: TransitionData, terms: Terms, tamed: Flags) -> None:
    if tamed.any():
        data.warn(
            f"{data.names(terms.column[tamed])} separates the patients with the event from "
            "the others (a level may have no events), so its coefficient was shrunk to stay finite."
        )
