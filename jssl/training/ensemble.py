"""Convex weights on each transition's cumulative hazards, chosen together on the joint loss.

    hazard_k = sum over learners l of w_kl * hazard_kl,    w_kl >= 0,    sum over l of w_kl = 1

The weights of all transitions minimise the out-of-fold loss of `jssl.training.loss`, by SLSQP. This
extends the super learner of van der Laan, Polley and Hubbard (2007) to the joint loss. With more
coefficients than patients, a penalty draws the weights together: see `evening_penalty`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import float32
from scipy.linalg import block_diag
from scipy.optimize import minimize

from jssl.arrays import Floats, Integers, Singles
from jssl.compiled import kernel, reads
from jssl.learners import NelsonAalen
from jssl.training.cross_validation import FoldResult
from jssl.training.grid import LossGrid
from jssl.training.library import count_terms
from jssl.training.loss import observed_states, total_weight
from jssl.training.plan import TrainingPlan
from jssl.training.selection import kept_jumps, kept_outcomes

# A learner with less weight is not worth refitting, storing and asking.
_SMALLEST_WEIGHT = 0.005
_CHUNK = 256
# A squared distance of 1 from even weights costs the loss of this many patients.
_EVENING_PATIENTS = 10


@dataclass(frozen=True, eq=False)
class _Chunk:
    """Some held-out patients: jumps (learners, cells * patients) by transition, and their share."""

    jumps: list[Singles]
    seen: Singles
    exposure: Singles
    share: float


class HeldOutLoss:
    """The cross-validated loss as a function of all transitions' weights, end to end."""

    def __init__(
        self,
        plan: TrainingPlan,
        grid: LossGrid,
        results: Sequence[FoldResult],
        learners: Sequence[Integers],
    ) -> None:
        self._grid = grid
        self.splits = np.cumsum([len(own) for own in learners])[:-1]
        self._chunks = []
        folds_in_repeat = np.bincount([fold.repeat for fold in plan.folds])
        for fold, result, kept in zip(
            plan.folds, results, kept_outcomes(plan, results), strict=True
        ):
            jumps = kept_jumps(plan, result, learners)
            share = 1 / (total_weight(kept) * folds_in_repeat[fold.repeat] * plan.repeats)
            for start in range(0, len(kept), _CHUNK):
                part = slice(start, start + _CHUNK)
                some = kept.take(part)
                seen, exposure = observed_states(
                    grid, some.time, some.status, some.n_causes, some.entry, some.weight
                )
                own = [each[:, :, part].reshape(len(each), -1) for each in jumps]
                self._chunks.append(_Chunk(own, seen, exposure, share))

    def __call__(self, weights: Floats) -> tuple[float, Floats]:
        """The loss and its gradient."""
        by_transition = np.split(weights.astype(np.float32), self.splits)
        loss, gradient = 0.0, np.zeros(len(weights))
        for chunk in self._chunks:
            mixed = np.array([w @ own for w, own in zip(by_transition, chunk.jumps, strict=True)])
            mixed = mixed.reshape(-1, *chunk.seen.shape[1:])
            value, slopes = _loss_and_slopes(
                mixed,
                -np.expm1(-mixed[:-1].sum(axis=0)),
                np.exp(-mixed[-1]),
                self._grid.censored_first,
                chunk.seen,
                chunk.exposure,
            )
            loss += chunk.share * value
            gradient += chunk.share * np.concatenate(
                [own @ slope.ravel() for own, slope in zip(chunk.jumps, slopes, strict=True)]
            )
        return loss, gradient


def evening_penalty(plan: TrainingPlan, set_name: str, learners: Sequence[Integers]) -> Floats:
    """The matrix P of a penalty w'Pw, as a share of the loss; zero unless the set is very wide.

    There, fits vary so much between folds that freely chosen weights do worse than equal ones.
    Nelson-Aalen's weight stays free, so the data still say how far covariates help at all.
    """
    blocks, n_rows = [], len(plan.outcome)
    for library, own in zip(plan.libraries, learners, strict=True):
        is_evened = np.array([not isinstance(each, NelsonAalen) for each in library.values()])[own]
        blocks.append(is_evened * (np.eye(len(own)) - is_evened[:, None] / max(is_evened.sum(), 1)))
    is_wide = count_terms(plan.schema, set_name) > n_rows
    return block_diag(*blocks) * is_wide * _EVENING_PATIENTS / n_rows


def best_weights(
    loss: HeldOutLoss, winner: Floats, penalty: Floats | None = None
) -> tuple[list[Floats], float]:
    """Each transition's weights, and their loss. Loss plus penalty is never above `winner`'s."""
    matrix = np.zeros((len(winner), len(winner))) if penalty is None else 100 * penalty
    transition = np.searchsorted(loss.splits, np.arange(len(winner)), side="right")
    membership = (transition == np.unique(transition)[:, None]).astype(float)
    winner_loss, _ = loss(winner)
    # In percent of the winner's loss, the search is the same in any unit of time.
    unit = max(winner_loss, 1e-12) / 100

    def penalized(value: float, weights: Floats) -> float:
        return value / unit + float(weights @ (matrix @ weights))

    def objective(weights: Floats) -> tuple[float, Floats]:
        value, gradient = loss(weights)
        return penalized(value, weights), gradient / unit + 2 * (matrix @ weights)

    found = minimize(
        objective,
        1 / membership.sum(axis=1)[transition],
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * len(winner),
        constraints={
            "type": "eq",
            "fun": lambda w: membership @ w - 1,
            "jac": lambda _: membership,
        },
        options={"ftol": 1e-5, "maxiter": 200},
    ).x
    floor = np.minimum(_SMALLEST_WEIGHT, (membership * found).max(axis=1))[transition]
    weights = np.where(found >= floor, found, 0.0)
    weights /= (membership @ weights)[transition]
    value, _ = loss(weights)
    if not penalized(value, weights) < penalized(winner_loss, winner):  # also if it is not a number
        weights, value = winner, winner_loss
    return np.split(weights, loss.splits), value


@kernel(
    reads(float32, 3),
    reads(float32, 2),
    reads(float32, 2),
    reads(float32),
    reads(float32, 3),
    reads(float32, 2),
)
def _loss_and_slopes(
    jumps: Singles,
    leaving: Singles,
    censoring_decay: Singles,
    censored_first: Singles,
    seen: Singles,
    exposure: Singles,
) -> tuple[float, Singles]:
    """One tuple's summed loss, and its derivative in every jump, by a backward pass.

    `leaving` is 1 - exp(-d) for the causes' total jump d. A cause's state gains
    at_risk * thinning * (leaving / d) * its jump at each step.
    """
    n_causes, (n_cells, n) = len(jumps) - 1, leaving.shape
    at_risk = np.ones((n_cells + 1, n))
    occupied = np.zeros((n_causes, n_cells + 1, n))
    per_jump, per_jump_slope = np.empty((n_cells, n)), np.empty((n_cells, n))
    for cell in range(n_cells):
        total = np.zeros(n)
        for cause in range(n_causes):
            for i in range(n):
                total[i] += jumps[cause, cell, i]
        for i in range(n):
            d, left = max(total[i], 1e-30), leaving[cell, i]
            ratio = left / d if d > 1e-2 else 1 - d / 2 + d * d / 6
            ratio_slope = (1 - left - ratio) / d if d > 1e-2 else d / 3 - 0.5
            exposed = at_risk[cell, i] * (1 + censored_first[cell] * (censoring_decay[cell, i] - 1))
            per_jump[cell, i], per_jump_slope[cell, i] = exposed * ratio, exposed * ratio_slope
            at_risk[cell + 1, i] = at_risk[cell, i] * (1 - left) * censoring_decay[cell, i]
        for cause in range(n_causes):
            for i in range(n):
                gain = per_jump[cell, i] * jumps[cause, cell, i]
                occupied[cause, cell + 1, i] = occupied[cause, cell, i] + gain

    loss, slopes = np.zeros(n), np.empty(jumps.shape, np.float32)
    # Derivatives of the loss from this step on: in a cause's gain, and in the log of being at risk.
    by_gain, by_log_at_risk = np.zeros((n_causes, n)), np.zeros(n)
    excess_censored, by_per_jump = np.empty(n), np.empty(n)
    for cell in range(n_cells - 1, -1, -1):
        width = exposure[cell]
        for i in range(n):
            excess_censored[i] = 1 - at_risk[cell + 1, i] - seen[n_causes + 1, cell, i]
            by_per_jump[i] = 0.0
        for cause in range(n_causes):
            for i in range(n):
                excess_censored[i] -= occupied[cause, cell + 1, i]
        for cause in range(n_causes):
            for i in range(n):
                share = seen[cause + 1, cell, i]
                excess = occupied[cause, cell + 1, i] - share
                loss[i] += width[i] * (excess * excess - share * share)
                by_gain[cause, i] += 2 * width[i] * (excess - excess_censored[i])
                by_per_jump[i] += by_gain[cause, i] * jumps[cause, cell, i]
        for i in range(n):
            excess = at_risk[cell + 1, i] - seen[0, cell, i]
            squares = 1 + excess**2 - seen[0, cell, i] ** 2
            squares += excess_censored[i] ** 2 - seen[n_causes + 1, cell, i] ** 2
            loss[i] += width[i] * squares
            by_log_at_risk[i] += 2 * width[i] * (excess - excess_censored[i]) * at_risk[cell + 1, i]
        for cause in range(n_causes):
            for i in range(n):
                own = by_gain[cause, i] * per_jump[cell, i]
                shared = by_per_jump[i] * per_jump_slope[cell, i]
                slopes[cause, cell, i] = own + shared - by_log_at_risk[i]
        for i in range(n):
            early = censored_first[cell] * censoring_decay[cell, i]
            through_gains = by_per_jump[i] * per_jump[cell, i]
            thinned = through_gains * early / max(1 - censored_first[cell] + early, 1e-30)
            slopes[n_causes, cell, i] = -by_log_at_risk[i] - thinned
            by_log_at_risk[i] += through_gains
    return loss.sum(), slopes
