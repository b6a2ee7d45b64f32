"""Accuracy, discrimination and clinical usefulness of one cause's risks at one time.

With risks r, e = 1 where the cause was seen by the time, and means under the weights of `weights`:

    Brier score = mean of (e - r)^2           (Gerds and Schumacher, Biometrical Journal 2006)
    IPA         = 1 - Brier / Brier of r = mean of e   (Kattan and Gerds, Diagn Progn Res 2018)
    AUC         = P(r_i > r_j | e_i = 1, e_j = 0)      (Blanche and others, Stat Med 2013)
    net benefit = mean of 1{r >= p} * (e - p) / (1 - p)   (Vickers and Elkin, Med Decis Mak 2006)

Each costs at most one sort.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jssl.errors import DataError
from jssl.evaluation.estimates import Statistic, Undefined, ratio
from jssl.evaluation.weights import CensoringWeights
from jssl.outcome import Outcome

_ROUNDING = 1e-6


def brier_scores(
    outcome: Outcome, risk: np.ndarray, times: Sequence[float] | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The Brier scores of some risks and of Aalen-Johansen's, under Kaplan-Meier weights.

    Parameters
    ----------
    outcome : Outcome
        From `jssl.outcome.parse_outcome`.
    risk : array of shape (n, 1+J, T)
        Event-free survival, then each cause's risk.
    times : sequence of T floats

    Returns
    -------
    score, null : arrays of shape (J, T)
        IPA is ``1 - score / null``.

    Raises
    ------
    DataError
        If `risk` has another shape or is no probability, or nobody is followed to a time.

    Examples
    --------
    >>> import numpy as np
    >>> from jssl.evaluation import brier_scores
    >>> from jssl.outcome import parse_outcome
    >>> outcome = parse_outcome({"time": [1, 9], "status": [1, 0]})
    >>> brier_scores(outcome, np.array([[[0.2], [0.8]], [[0.8], [0.2]]]), [5])
    (array([[0.04]]), array([[0.25]]))
    """
    times = checked_times(outcome, times)
    risk = checked_risk(outcome, risk, times)
    scores = np.empty((2, outcome.n_causes, len(times)))
    for column, time in enumerate(times):
        weights = CensoringWeights(outcome, time)
        for cause in range(1, outcome.n_causes + 1):
            event = weights.had_event(cause)
            observed = np.mean(weights.values * event)
            score = np.mean(weights.values * (event - risk[:, cause, column]) ** 2)
            scores[:, cause - 1, column] = score, observed * (1 - observed)
    return scores[0], scores[1]


def checked_times(
    outcome: Outcome, times: Sequence[float] | np.ndarray, start: float = 0.0
) -> np.ndarray:
    times = np.atleast_1d(np.asarray(times, dtype=float))
    if times.ndim != 1 or not len(times) or not np.all(np.isfinite(times) & (times >= 0)):
        raise DataError("Give one or more times, each a finite number from 0 up.", "times")
    if start and times.min() <= start:
        raise DataError(f"Risks are scored from {start:g}, so every time must be later.", "times")
    if not CensoringWeights(outcome, times.max(), start=start).obstacle:
        return times
    if times.max() > outcome.time.max():
        raise DataError(
            f"Nobody is followed to time {times.max():g}. "
            f"Use times up to {outcome.time.max():g}, the longest follow-up.",
            "times",
        )
    raise DataError(
        f"For a part of the period from {start:g} to {times.max():g}, nobody is under observation. "
        "Start later with `event_free_at`, or use an earlier time.",
        "times",
    )


def checked_risk(outcome: Outcome, risk: np.ndarray, times: np.ndarray) -> np.ndarray:
    risk = np.asarray(risk, dtype=float)
    expected = (len(outcome), 1 + outcome.n_causes, len(times))
    if risk.shape != expected:
        raise DataError(
            f"The risks have shape {risk.shape}, not {expected}: "
            "patients, event-free and then each cause, times."
        )
    valid = ((risk >= -_ROUNDING) & (risk <= 1 + _ROUNDING))[:, 1:].all(axis=(1, 2))
    if not valid.all():
        raise DataError("A risk must be a number from 0 to 1.", row=int(np.argmin(valid)) + 1)
    return risk


def without_contrast(event: np.ndarray, weights: CensoringWeights) -> Undefined | None:
    """Why patients with and without the event cannot be compared, if they cannot."""
    if weights.obstacle:
        return Undefined(weights.obstacle)
    if not event.any():
        return Undefined("Nobody had this event by this time.")
    if event[weights.known].all():
        return Undefined("Everybody had this event by this time, or was censored.")
    return None


def brier(risk: np.ndarray, event: np.ndarray, weights: CensoringWeights) -> Statistic:
    return weights.mean((event - risk) ** 2)


def null_brier(event: np.ndarray, weights: CensoringWeights) -> Statistic:
    """The Brier score of giving everyone the observed risk."""
    return brier(np.full(len(event), np.mean(weights.values * event)), event, weights)


def ipa(risk: np.ndarray, event: np.ndarray, weights: CensoringWeights) -> Statistic | Undefined:
    if undefined := without_contrast(event, weights):
        return undefined
    relative = ratio(brier(risk, event, weights), null_brier(event, weights))
    return replace(relative, value=1 - relative.value, influence=-relative.influence)


def auc(risk: np.ndarray, event: np.ndarray, weights: CensoringWeights) -> Statistic | Undefined:
    """The chance that a case has a higher risk than a control. Competing events are controls."""
    if undefined := without_contrast(event, weights):
        return undefined
    _, rank = np.unique(risk, return_inverse=True)
    cases, controls = weights.values * event, weights.values * (1 - event)
    controls_below = _share_below(rank, controls)
    cases_above = 1 - _share_below(rank, cases)
    value = float(cases @ controls_below / cases.sum())
    influence = np.where(
        event == 1, (controls_below - value) / cases.mean(), (cases_above - value) / controls.mean()
    )
    return weights.statistic(value, influence)


def _share_below(rank: np.ndarray, mass: np.ndarray) -> np.ndarray:
    """The share of `mass` ranked below each patient, with half of what is tied."""
    at_rank = np.bincount(rank, weights=mass)
    return ((np.cumsum(at_rank) - at_rank / 2) / at_rank.sum())[rank]


def net_benefit(
    treated: np.ndarray, event: np.ndarray, weights: CensoringWeights, threshold: float
) -> Statistic:
    """True positives per patient, less false positives at the odds of the threshold."""
    return weights.mean(treated * (event - threshold) / (1 - threshold))
