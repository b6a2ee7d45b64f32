"""Accelerated failure time models, by maximum likelihood.

With z(t) = (log t - location - x'b) / scale, and h and H the hazard and cumulative hazard of the
error, a row adds its weight times

    event * (log h(z(time)) - log scale) - H(z(time)) + H(z(entry))

to the log likelihood (Klein and Moeschberger, Survival Analysis, 2003). These distributions have
no mass at time 0, so events at that time get a model of their own.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_ndtr

from jssl.arrays import Floats
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design, linear_design, penalized_design, with_absent_levels
from jssl.fitting.newton import solve
from jssl.fitting.priors import eventless_prior, warn_of_crowding, warn_of_separation, weak_prior
from jssl.fitting.rank import independent_terms, row_space
from jssl.fitting.ridge import tuned_ridge
from jssl.hazards import Hazard, ParametricHazard
from jssl.hazards.base import LARGEST_LOG_RATE

_FEWEST_STEPS = 360
_INNER_FOLDS = 5
# Of their priors, in a fit that needs them to stay finite.
_LOCATION_PRECISION, _LOG_SCALE_PRECISION = 0.01, 4.0


def fit_failure_time(
    data: TransitionData, columns: list[int], distribution: str, ridge: float
) -> Hazard:
    return with_events_at_zero(data, columns, lambda rest: _fit(rest, columns, distribution, ridge))


def with_events_at_zero(
    data: TransitionData, columns: list[int], fit: Callable[[TransitionData], Hazard]
) -> Hazard:
    """`fit` on the rows that outlast time 0, after a jump at 0 from ridge Cox regression."""
    later = data.take(slice(data.time.searchsorted(0, side="right"), None))
    if later.event.sum() == data.event.sum():
        return fit(later)
    first = replace(data, event=data.event & (data.time <= 0))
    at_zero = tuned_ridge(first, penalized_design(first, columns), _INNER_FOLDS)
    if not later.event.any():
        return at_zero
    hazard = fit(later)
    if not isinstance(hazard, ParametricHazard):
        data.warn("it has no separate jump at time 0, so its risk at that time may be too low.")
        return fit(data)
    return replace(hazard, times=np.append(0, hazard.times), at_zero=at_zero)


def _fit(
    data: TransitionData, columns: list[int], distribution: str, ridge: float
) -> ParametricHazard:
    design = (penalized_design if ridge else linear_design)(data, columns)
    if not ridge and len(design.terms) < len(data):
        design = design.take(independent_terms(design.matrix.T @ design.matrix))
    crowded = not ridge and len(design.terms) >= data.event.sum()
    settled = False
    if not crowded and len(design.terms) < len(data):
        if ridge:
            penalty = ridge * np.eye(len(design.terms))
        else:
            penalty, infinite = eventless_prior(data, design)
            warn_of_separation(data, design.terms, infinite)
        parameters, settled = _maximize(data, design.matrix, distribution, penalty, np.zeros(2))
    if not settled:
        if crowded:
            warn_of_crowding(data, design.terms)
        else:
            data.warn("the data do not settle all of its parameters, so they were shrunk.")
        design = penalized_design(data, columns)
        parameters = _with_priors(data, design, distribution, ridge)
    terms, coefficients = with_absent_levels(data, design.terms, parameters[:-2])
    location, scale = float(parameters[-2]), math.exp(parameters[-1])
    return ParametricHazard(
        fine_steps(data.horizon), distribution, location, scale, terms, coefficients
    )


def _with_priors(data: TransitionData, design: Design, distribution: str, ridge: float) -> Floats:
    spread = 1 / np.sqrt(ridge + weak_prior(design.terms))
    matrix = design.matrix * spread
    basis = row_space(matrix) if len(spread) > len(data) else np.eye(len(spread))
    # An exact fit pulls the log scale down with a force of 1 for each event.
    shape_prior = np.array([_LOCATION_PRECISION, _LOG_SCALE_PRECISION + data.event.sum()])
    found, _ = _maximize(data, matrix @ basis, distribution, np.eye(basis.shape[1]), shape_prior)
    return np.append(spread * (basis @ found[:-2]), found[-2:])


def _maximize(
    data: TransitionData, matrix: Floats, distribution: str, penalty: Floats, shape_prior: Floats
) -> tuple[Floats, bool]:
    """The coefficients, location and log scale; and whether they came to rest."""
    weight = np.ones(len(data)) if data.weight is None else data.weight
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    late = entry > 0
    # An entry is one more record, censored, with its weight negated.
    log_time = np.log(np.append(data.time, entry[late]))
    matrix = np.column_stack([np.vstack([matrix, matrix[late]]), np.ones(len(log_time))])
    observed = np.append(weight * data.event, np.zeros(late.sum()))
    weight = np.append(weight, -weight[late])
    middle = float(np.average(log_time, weights=observed))
    spread = math.sqrt(np.average((log_time - middle) ** 2, weights=observed)) + 0.1
    start = np.append(np.zeros(len(penalty)), [middle, math.log(2 * spread)])
    pull = np.pad(penalty, (0, 2))
    pull[-2:, -2:] = np.diag(shape_prior)

    @lru_cache(maxsize=1)
    def derivatives(*point: float) -> tuple[float, Floats, Floats]:
        """Of the negated penalised log likelihood."""
        parameters = np.array(point)
        scale = math.exp(min(max(point[-1], -20), 20))
        z = (log_time - matrix @ parameters[:-1]) / scale
        cumulative, log_hazard = _ERRORS[distribution](z)
        value, slope, bend = weight * cumulative - observed * log_hazard
        # The derivatives of z are -(x / scale, z).
        reach = np.column_stack([matrix / scale, z])
        gradient, curvature = -slope @ reach, (reach.T * bend) @ reach
        curvature[-1] -= gradient
        curvature[:-1, -1] -= gradient[:-1]
        gradient[-1] += observed.sum()
        away = pull @ (parameters - start)
        total = value.sum() + observed.sum() * point[-1] + away @ (parameters - start) / 2
        return total, gradient + away, curvature + pull

    found = minimize(
        lambda point: derivatives(*point)[:2],
        start,
        jac=True,
        hess=lambda point: derivatives(*point)[2],
        method="trust-exact",
        options={"maxiter": 100, "gtol": 1e-6},
    ).x
    _, gradient, curvature = derivatives(*found)
    step = solve(curvature, gradient)
    settled = bool(np.abs(step).max() < 1e-3 and abs(found[-1]) < 10)
    return found - step * settled, settled


# Each gives H and log h, with their first two derivatives: two arrays of (3, rows).


def _extreme_value(z: Floats) -> tuple[Floats, Floats]:
    hazard = np.exp(np.minimum(z, LARGEST_LOG_RATE))
    return np.array([hazard] * 3), np.array([z, np.ones(len(z)), np.zeros(len(z))])


def _normal(z: Floats) -> tuple[Floats, Floats]:
    z = z.clip(-1e4, 1e4)
    cumulative = -log_ndtr(-z)
    log_hazard = cumulative - (z * z + math.log(2 * math.pi)) / 2
    hazard = np.exp(log_hazard)
    rise = hazard * (hazard - z)
    return np.array([cumulative, hazard, rise]), np.array([log_hazard, hazard - z, rise - 1])


def _logistic(z: Floats) -> tuple[Floats, Floats]:
    cumulative, hazard = np.logaddexp(0, z), expit(z)
    rise = hazard * (1 - hazard)
    return np.array([cumulative, hazard, rise]), np.array([z - cumulative, 1 - hazard, -rise])


_ERRORS = {"weibull": _extreme_value, "log_normal": _normal, "log_logistic": _logistic}


def fine_steps(horizon: float) -> Floats:
    """Round times up to the horizon, so that the times people ask for are among them."""
    exponent = math.floor(math.log10(horizon / _FEWEST_STEPS))
    multiple = max(m for m in (1, 2, 5) if m * 10.0**exponent <= horizon / _FEWEST_STEPS or m == 1)
    counts = np.arange(1, math.ceil(horizon / (multiple * 10.0**exponent)))
    steps = np.round(counts * multiple * 10.0**exponent, -exponent)
    return np.append(steps[steps < horizon], horizon)
