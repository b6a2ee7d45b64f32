"""What follow-up shows without covariates, and how far it reaches.

With d_k(s) the weight of the events of cause k at s, and Y(s) the weight of those at risk:

    S(t) = product over s <= t of (1 - sum over k of d_k(s) / Y(s))
    F_k(t) = sum over s <= t of S(s-) * d_k(s) / Y(s)

This is the estimator of Aalen and Johansen (1978).
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from jssl.errors import DataError
from jssl.outcome.outcome import Outcome

_FEW_AT_RISK = 10
_ROUND_OFF = 1e-6


def at_risk(outcome: Outcome, times: ArrayLike, *, weighted: bool = False) -> np.ndarray:
    """How many patients have entered before each time, and are followed until at least then.

    Parameters
    ----------
    outcome : Outcome
    times : array-like of shape (T,)
    weighted : bool
        Sum the sampling weights, if there are any, in place of counting rows.

    Returns
    -------
    ndarray of shape (T,)

    Examples
    --------
    >>> from jssl.outcome import at_risk, parse_outcome
    >>> at_risk(parse_outcome({"time": [2, 5, 7], "status": [1, 0, 1]}), [2, 6]).tolist()
    [3, 1]
    """
    weight = outcome.weight if weighted else None
    followed = _from_then_on(outcome.time, weight, times)
    if outcome.entry is None:
        return followed
    entry = np.where(outcome.entry > 0, outcome.entry, -np.inf)
    return np.maximum(followed - _from_then_on(entry, weight, times), 0)


def _from_then_on(own: np.ndarray, weight: np.ndarray | None, times: ArrayLike) -> np.ndarray:
    if weight is None:
        return len(own) - np.searchsorted(np.sort(own), times)
    order = np.argsort(own)
    return np.append(np.cumsum(weight[order][::-1])[::-1], 0)[np.searchsorted(own[order], times)]


def aalen_johansen(outcome: Outcome, times: ArrayLike) -> np.ndarray:
    """Event-free survival and each cause's cumulative incidence, with any entry times and weights.

    Parameters
    ----------
    outcome : Outcome
    times : array-like of shape (T,)

    Returns
    -------
    ndarray of shape (1 + J, T)

    Examples
    --------
    >>> from jssl.outcome import aalen_johansen, parse_outcome
    >>> outcome = parse_outcome({"time": [1, 2, 3, 4], "status": [1, 0, 2, 0]})
    >>> aalen_johansen(outcome, [3]).tolist()
    [[0.375], [0.25], [0.375]]
    """
    distinct, position = np.unique(outcome.time, return_inverse=True)
    cell = outcome.status * len(distinct) + position
    leaving = np.bincount(cell, outcome.weight, (outcome.n_causes + 1) * len(distinct))
    hazards = leaving.reshape(-1, len(distinct))[1:] / at_risk(outcome, distinct, weighted=True)
    event_free = np.append(1.0, np.cumprod(np.maximum(1 - hazards.sum(axis=0), 0)))
    incidence = np.pad(np.cumsum(event_free[:-1] * hazards, axis=1), ((0, 0), (1, 0)))
    curves = np.minimum(np.vstack([event_free, incidence]), 1)
    return curves[:, np.searchsorted(distinct, np.atleast_1d(np.asarray(times)), side="right")]


def check_horizon(outcome: Outcome, horizon: float) -> list[str]:
    """Refuse a horizon that follow-up does not reach; return warnings about one that it does.

    Parameters
    ----------
    outcome : Outcome
    horizon : float
        The last time to predict for.

    Raises
    ------
    DataError
        If the horizon is not positive, past the last follow-up, or before the first entry.

    Examples
    --------
    >>> from jssl.outcome import check_horizon, parse_outcome
    >>> check_horizon(parse_outcome({"time": range(1, 41), "status": [0, 1] * 20}), 12)
    []
    """
    if not (math.isfinite(horizon) and horizon > 0):
        raise DataError("The horizon must be a positive number.")
    longest = float(outcome.time.max())
    if horizon > longest * (1 + _ROUND_OFF):
        raise DataError(
            f"The horizon {horizon:.15g} is past the last follow-up. The longest usable horizon "
            f"is {repr(longest).removesuffix('.0')}."
        )
    if outcome.entry is not None and horizon <= outcome.entry.min():
        raise DataError(
            f"Nobody has entered by the horizon {horizon:.15g}. It is on the scale of `time` and "
            "`delayed_entry`, and does not count from entry."
        )
    warnings = []
    if (remaining := int(at_risk(outcome, min(horizon, longest)))) < _FEW_AT_RISK:
        warning = (
            f"Only {remaining} of {len(outcome)} patients are still at risk at the horizon, so "
            "late risks are uncertain."
        )
        earlier = np.unique(outcome.time[(outcome.time > 0) & (outcome.time < horizon)])
        if len(safer := earlier[at_risk(outcome, earlier) >= _FEW_AT_RISK]):
            warning += f" At time {safer[-1]:.4g} there are {at_risk(outcome, safer[-1])}."
        warnings.append(warning)
    if outcome.status.all():
        warnings.append(
            "No patient is censored: every status counts as an event. If one of the codes means "
            "censored, set `censored` to it."
        )
    return warnings
