"""The censoring-free outcome behind the one-step estimator, exact for step functions and ties.

Let Q(s) be the model's chance of cause j by time t, given a patient's history through s. It starts
at the predicted risk and ends at the outcome. The augmented outcome adds up its changes while the
patient is followed, each divided by G(s-):

    D = Q(0-) + sum over s <= min(follow-up, t) of (Q(s) - Q(s-)) / G(s-)

Its mean is the true risk if either the cause hazards or the censoring hazard is right (Rubin and
van der Laan, International Journal of Biostatistics 2007). Events leave before tied censorings, so
G is only ever needed just before a time.
"""

import numpy as np

from jssl.evaluation.cross_fitting import CrossFit
from jssl.evaluation.weights import SMALLEST_CENSORING_SURVIVAL
from jssl.outcome import Outcome

_NO_SURVIVAL = 1e-12
_CELLS_PER_CHUNK = 1 << 19


def cross_fitted_outcomes(fit: CrossFit, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """D from each patient's own fold (n, J, T), and G(min(follow-up, last time)-).

    `times` is sorted. Curves are held for only a few patients at once.
    """
    n, n_causes = len(fit.outcome), fit.outcome.n_causes
    augmented, uncensored = np.empty((n, n_causes, len(times))), np.empty(n)
    for fold, model in enumerate(fit.models):
        jumps = model.jump_times()
        grid = np.union1d(jumps[jumps <= times[-1]], times)
        own = np.flatnonzero(fit.folds == fold)
        chunks = len(own) * len(grid) * (n_causes + 1) // _CELLS_PER_CHUNK + 1
        for rows in np.array_split(own, min(chunks, len(own))):
            patients, outcome = fit.patients.take(rows), fit.outcome.take(rows)
            risk = model.predict(patients, grid, "risk")
            censoring = model.predict(patients, grid, "censoring")
            for column, time in enumerate(times):
                augmented[rows, :, column], uncensored[rows] = augmented_outcomes(
                    outcome, grid, risk, censoring, time
                )
    return augmented, uncensored


def augmented_outcomes(
    outcome: Outcome, grid: np.ndarray, risk: np.ndarray, censoring: np.ndarray, time: float
) -> tuple[np.ndarray, np.ndarray]:
    """D for each patient and cause (n, J), and each patient's G(min(follow-up, time)-).

    `risk` (n, 1+J, K) and `censoring` (n, K) are step functions that jump only on `grid`, which is
    sorted and includes `time`.
    """
    n, steps = len(outcome), np.searchsorted(grid, time, side="right")
    rows = np.arange(n)
    risk = risk[:, :, :steps]
    final = risk[:, 1:, -1:]
    # Column k of these holds the value after the first k jumps.
    still_to_come = np.clip((final - risk[:, 1:]) / np.maximum(risk[:, :1], _NO_SURVIVAL), 0, 1)
    chance = np.concatenate([final, still_to_come], axis=2)
    uncensored = np.concatenate([np.ones((n, 1)), censoring[:, :steps]], axis=1)
    weight = 1 / np.maximum(uncensored, SMALLEST_CENSORING_SURVIVAL)

    had_event = (outcome.status > 0) & (outcome.time <= time)
    before_exit = np.searchsorted(grid, np.minimum(outcome.time, time), side="left")
    through_exit = np.searchsorted(grid[:steps], outcome.time, side="right")
    survived = np.where(had_event, before_exit, through_exit)
    followed = weight[:, :-1] * (np.arange(steps) < survived[:, None])
    augmented = final[:, :, 0] + np.einsum("njk,nk->nj", np.diff(chance, axis=2), followed)

    seen = outcome.status[:, None] == np.arange(1, outcome.n_causes + 1)
    surprise = (seen - chance[rows, :, before_exit]) * weight[rows, before_exit, None]
    return augmented + had_event[:, None] * surprise, uncensored[rows, before_exit]
