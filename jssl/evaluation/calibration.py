"""Whether predicted risks match observed ones: overall, by group of risk, and as a line.

The line fits each patient's pseudo-value p of the cumulative incidence to their risk r by least
squares (van Geloven and others, BMJ 2022):

    E[p] = 1 - exp(-exp(intercept + slope * log(-log(1 - r))))

Pseudo-values are biased when patients enter late, so there the weighted events take their place.
"""

import numpy as np
from scipy.optimize import least_squares

from jssl.evaluation.estimates import Estimate, Statistic, Undefined, proportion, ratio
from jssl.evaluation.metrics import without_contrast
from jssl.evaluation.reports import CalibrationGroup
from jssl.evaluation.weights import CensoringWeights

_MOST_GROUPS = 10
_FEWEST_GROUPS = 3
_EVENTS_PER_GROUP = 10
_RISK_MARGIN = 1e-6  # the link is infinite at risks of 0 and 1
_LINK_RANGE = (-30.0, 5.0)
_FLAT_FIT = 1e-8
_NO_RISK = 1e-12
_ROUND_OFF = 1e-9
_NO_FIT = Undefined("The calibration line has no finite fit: too few events, or separation.")


def observed_over_expected(
    risk: np.ndarray, event: np.ndarray, weights: CensoringWeights
) -> Statistic | Undefined:
    if not event.any():
        return Undefined("Nobody had this event by this time.")
    if risk.max() < _NO_RISK:
        return Undefined("Every predicted risk is 0.")
    return ratio(weights.mean(event), weights.baseline_mean(risk))


def observed_risk(event: np.ndarray, weights: CensoringWeights) -> Estimate:
    if weights.obstacle:
        return Undefined(weights.obstacle).summary()
    return proportion(weights.mean(event), weights.values)


def calibration_curve(
    risk: np.ndarray, event: np.ndarray, weights: CensoringWeights
) -> list[CalibrationGroup]:
    """Observed risk in groups of equal weight by predicted risk. Equal risks share a group."""
    n_groups = int(np.clip(event.sum() // _EVENTS_PER_GROUP, _FEWEST_GROUPS, _MOST_GROUPS))
    order = np.argsort(risk)
    share = np.cumsum(weights.sampling[order]) / len(risk)
    cuts = risk[order][np.searchsorted(share, np.arange(1, n_groups) / n_groups - _ROUND_OFF)]
    group = np.searchsorted(cuts, risk)
    members = (np.flatnonzero(group == index) for index in np.unique(group))
    return [_calibration_group(risk[rows], event[rows], weights.take(rows)) for rows in members]


def _calibration_group(
    risk: np.ndarray, event: np.ndarray, weights: CensoringWeights
) -> CalibrationGroup:
    return CalibrationGroup(
        patients=len(risk),
        events=int(event.sum()),
        predicted=weights.baseline_mean(risk).value,
        lowest=risk.min(),
        highest=risk.max(),
        observed=observed_risk(event, weights),
    )


def calibration_line(
    risk: np.ndarray, event: np.ndarray, weights: CensoringWeights
) -> tuple[Statistic | Undefined, Statistic | Undefined]:
    """The intercept, with the slope held at 1, and the slope."""
    if undefined := without_contrast(event, weights):
        return undefined, undefined
    observed = weights.mean(event).value
    response = event if weights.has_late_entry else observed + weights.influence(event - observed)
    link, ones = _link(risk), np.ones(len(risk))
    intercept = _last_coefficient(response, ones[:, None], link, [0.0], weights)
    if np.ptp(link) == 0:
        return intercept, Undefined("Every patient has the same predicted risk.")
    design = np.column_stack([ones, link - link.mean()])
    start = [float(_link(observed)), 0.0]
    return intercept, _last_coefficient(response, design, 0.0, start, weights)


def _link(risk: np.ndarray | float) -> np.ndarray:
    return np.log(-np.log1p(-np.clip(risk, _RISK_MARGIN, 1 - _RISK_MARGIN)))


def _last_coefficient(
    response: np.ndarray,
    design: np.ndarray,
    offset: np.ndarray | float,
    start: list[float],
    weights: CensoringWeights,
) -> Statistic | Undefined:
    root = np.sqrt(weights.values if weights.has_late_entry else weights.sampling)

    def hazard(coefficients: np.ndarray) -> np.ndarray:
        return np.exp(np.clip(offset + design @ coefficients, *_LINK_RANGE))

    def residuals(coefficients: np.ndarray) -> np.ndarray:
        return -np.expm1(-hazard(coefficients)) - response

    def jacobian(coefficients: np.ndarray) -> np.ndarray:
        cumulative = hazard(coefficients)
        return (cumulative * np.exp(-cumulative))[:, None] * design

    fit = least_squares(
        lambda at: root * residuals(at),
        start,
        lambda at: root[:, None] * jacobian(at),
        method="lm",
        ftol=1e-12,
        max_nfev=200,
    )
    slopes = jacobian(fit.x)
    information = (slopes.T * root**2) @ slopes / len(response)
    # A fit that runs off to infinity leaves no gradient in some direction.
    spread = np.sqrt(np.mean(design**2, axis=0))
    if not fit.success or np.linalg.eigvalsh(information / np.outer(spread, spread))[0] < _FLAT_FIT:
        return _NO_FIT
    influence = -residuals(fit.x) * (slopes @ np.linalg.inv(information)[-1])
    if weights.has_late_entry:
        return weights.statistic(float(fit.x[-1]), influence)
    return Statistic.of(float(fit.x[-1]), influence, weights.outcome)
