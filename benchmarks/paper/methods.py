"""The methods that the simulation compares. They share one fit of each learner in each fold.

There is one cause, so transition 0 is the event and transition 1 censoring. Each method gives both
transitions weights over the library. Curves are survival curves on the loss grid, (cells, n).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from jssl.hazards import Hazard
from jssl.outcome import aalen_johansen
from jssl.training import TrainingPlan
from jssl.training.cross_validation import fit_libraries, held_out, run_fold
from jssl.training.ensemble import HeldOutLoss, best_weights
from jssl.training.grid import LossGrid
from jssl.training.sample import Sample
from jssl.training.selection import rank_tuples, surviving_learners

_SMALLEST_DIVISOR = 1e-4
_MOST_ROUNDS = 20
_STABLE = 1e-4


@dataclass(frozen=True)
class SharedFits:
    """`held_out` is the out-of-fold curves, (transitions, learners, cells, n). `hazards` are the
    fits on all rows."""

    plan: TrainingPlan
    grid: LossGrid
    held_out: np.ndarray
    hazards: dict[tuple[int, int], Hazard]
    discrete: np.ndarray
    ensemble: np.ndarray

    @classmethod
    def of(cls, plan: TrainingPlan) -> "SharedFits":
        """The plan must ask for the ensemble, so that its folds keep the held-out hazards."""
        n, learners = len(plan.outcome), len(plan.libraries[0])
        grid = LossGrid.of(plan.outcome.time, plan.outcome.status, plan.horizon)
        results = [run_fold(plan, "all", number, grid) for number in range(len(plan.folds))]
        hazards, failures, _ = fit_libraries(Sample.of(plan, "all", np.arange(n), stream=0))
        if failures := failures + [each for result in results for each in result.failures]:
            raise RuntimeError(f"A learner failed: {failures[0]}")

        discrete = np.eye(learners)[rank_tuples(plan, grid, results, {}).tuples[0]]
        loss = HeldOutLoss(plan, grid, results, surviving_learners(plan, {}))
        ensemble, _ = best_weights(loss, discrete.ravel())
        jumps = np.full((2 * learners, len(grid.times), n), np.nan)
        for number, result in enumerate(results):
            jumps[:, :, held_out(plan, number)[0]] = result.jumps
        curves = np.exp(-jumps.cumsum(axis=1)).reshape(2, learners, -1, n)
        return cls(plan, grid, curves, hazards, discrete, np.array(ensemble))

    def cox_curves(self, transition: int) -> np.ndarray:
        cox = list(self.plan.libraries[transition]).index("cox")
        return np.exp(
            -self.hazards[transition, cox].cumulative(self.plan.values, self.grid.times)
        ).T

    def kaplan_meier_curves(self, transition: int) -> np.ndarray:
        outcome = replace(self.plan.outcome, status=self._happened(transition).astype(np.int64))
        return np.tile(aalen_johansen(outcome, self.grid.times)[0][:, None], len(outcome))

    def ipcw(self, transition: int, other: np.ndarray) -> np.ndarray:
        """The learner with the lowest integrated Brier score, weighted by the `other` curves."""
        curves = self.held_out[transition]
        at_risk = self.plan.outcome.time > self.grid.times[:, None]
        loss = self._weighted_events(transition, other) * curves**2
        loss += at_risk / np.maximum(other, _SMALLEST_DIVISOR) * (1 - curves) ** 2
        return np.eye(len(curves))[np.argmin(loss.mean(axis=2) @ self.grid.widths)]

    def surv_sl(self) -> np.ndarray:
        """Westling and colleagues' weights on survival curves, starting from equal ones."""
        learners, widths = self.held_out.shape[1], self.grid.widths[:, None]
        curves = self.held_out.reshape(2, learners, -1)
        by_width = (self.held_out * widths).reshape(curves.shape)
        # Least squares needs only the small Gram matrices, which the rounds do not change.
        roots = np.linalg.cholesky(by_width @ curves.transpose(0, 2, 1))
        weights = np.full((2, learners), 1 / learners)
        for _ in range(_MOST_ROUNDS):
            previous = weights.copy()
            for own, other in ((0, 1), (1, 0)):
                divisor = np.tensordot(weights[other], self.held_out[other], 1)
                response = 1 - self._weighted_events(own, divisor)
                projected = np.linalg.solve(roots[own], by_width[own] @ response.ravel())
                coefficients, _ = nnls(roots[own].T, projected)
                weights[own] = coefficients / coefficients.sum()
            if np.abs(weights - previous).max() < _STABLE:
                break
        return weights

    def _happened(self, transition: int) -> np.ndarray:
        return self.plan.outcome.status == 1 - transition

    def _weighted_events(self, transition: int, other: np.ndarray) -> np.ndarray:
        """1 once the transition has happened, over the other curve in the cell where it did."""
        time = self.plan.outcome.time
        cell = self.grid.edges[1:-1].searchsorted(time)
        at_exit = np.maximum(other[cell, np.arange(len(time))], _SMALLEST_DIVISOR)
        return (time <= self.grid.times[:, None]) * (self._happened(transition) / at_exit)
