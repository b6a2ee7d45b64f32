"""The joint integrated Brier score of many tuples at once.

    loss = integral over (entry, horizon] of the sum over states of (P(state) - 1{in it})^2 dt

The states are at risk, each cause, and censored (Munch and Gerds, arXiv 2405.17259). The paper has
no delayed entry; with it, P is the chance given that the patient was at risk on entering.
"""

from collections.abc import Sequence

import numpy as np
from numba import float32, float64, int64

from jssl.arrays import Floats, Integers, Singles
from jssl.compiled import kernel, reads, step, writes
from jssl.outcome import Outcome
from jssl.training.grid import LossGrid

# Few enough patients for one tuple's curves to stay in the processor's cache.
_CHUNK = 128
_ONE = np.float32(1)


def summed_losses(
    grid: LossGrid,
    jumps: Sequence[Singles],
    time: Floats,
    status: Integers,
    entry: Floats | None = None,
    weight: Floats | None = None,
) -> Floats:
    """Each tuple's loss by state (at risk, each cause, censored), summed over these patients.

    `jumps` has an array (learners, cells, patients) for each cause, then for censoring. The result
    has an axis of learners for each of those, then the states.
    """
    shape = [len(own) for own in jumps]
    n_causes = len(jumps) - 1
    first_learner = np.cumsum([0, *shape[:-2]])
    cause_tuples = np.indices(shape[:-1]).reshape(n_causes, -1).T + first_learner
    cause_tuples = np.ascontiguousarray(cause_tuples)
    losses = np.zeros((len(cause_tuples), shape[-1], n_causes + 2))
    for start in range(0, len(time), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        causes = np.concatenate([own[:, :, chunk] for own in jumps[:-1]])
        design = (None if own is None else own[chunk] for own in (entry, weight))
        seen, exposure = observed_states(grid, time[chunk], status[chunk], n_causes, *design)
        _score(
            causes,
            np.exp(-causes),
            np.exp(-jumps[-1][:, :, chunk], order="C"),
            grid.censored_first,
            cause_tuples,
            seen,
            exposure,
            losses,
        )
        # A patient who leaves within a cell is in two states there; this is their variance.
        losses += (seen * (1 - seen) * exposure).sum(axis=(1, 2), dtype=np.float64)
    return losses.reshape(*shape, n_causes + 2)


def observed_states(
    grid: LossGrid,
    time: Floats,
    status: Integers,
    n_causes: int,
    entry: Floats | None = None,
    weight: Floats | None = None,
) -> tuple[Singles, Singles]:
    """The share of each cell that each patient spent in each state, (states, cells, n); and how
    much that cell counts for them, (cells, n)."""
    at_risk, exposure = grid.observe(time, entry, weight)
    codes = np.array([*range(1, n_causes + 1), 0])
    left = (1 - at_risk) * (status == codes[:, None])[:, None]
    return np.concatenate([at_risk[None], left]), exposure


def outcome_losses(grid: LossGrid, jumps: Sequence[Singles], outcome: Outcome) -> Floats:
    """`summed_losses` with the outcome's entry times and weights."""
    return summed_losses(grid, jumps, outcome.time, outcome.status, outcome.entry, outcome.weight)


def total_weight(outcome: Outcome) -> float:
    return len(outcome) if outcome.weight is None else float(outcome.weight.sum())


@step
def _follow_causes(
    jumps: Singles, decays: Singles, learners: Integers, event_free: Singles, gains: Singles
) -> None:
    """Event-free survival, and each cause's gain in absolute risk, at every step."""
    n_cells, n = event_free.shape[0] - 1, event_free.shape[1]
    total, decay = np.empty(n, np.float32), np.empty(n, np.float32)
    for cell in range(n_cells):
        total[:], decay[:] = 1e-30, 1
        for learner in learners:
            for i in range(n):
                total[i] += jumps[learner, cell, i]
                decay[i] *= decays[learner, cell, i]
        for i in range(n):
            # The floor keeps clear of subnormal numbers, which are slow.
            event_free[cell + 1, i] = max(event_free[cell, i] * decay[i], np.float32(1e-9))
            total[i] = event_free[cell, i] * (_ONE - decay[i]) / total[i]
        for cause, learner in enumerate(learners):
            for i in range(n):
                gains[cause, cell, i] = total[i] * jumps[learner, cell, i]


@kernel(
    reads(float32, 3),
    reads(float32, 3),
    reads(float32, 3),
    reads(float32),
    reads(int64, 2),
    reads(float32, 3),
    reads(float32, 2),
    writes(float64, 3),
)
def _score(
    jumps: Singles,
    decays: Singles,
    censoring_decays: Singles,
    censored_first: Singles,
    cause_tuples: Integers,
    seen: Singles,
    exposure: Singles,
    losses: Floats,
) -> None:
    n_censoring, n_cells, n = censoring_decays.shape
    n_causes = cause_tuples.shape[1]
    # Being seen with a cause is its absolute risk thinned by censoring, so each combination of
    # cause learners is followed once and serves every censoring learner.
    uncensored = np.ones((n_censoring, n_cells + 1, n), np.float32)
    thinning = np.empty((n_censoring, n_cells, n), np.float32)
    for learner in range(n_censoring):
        for cell in range(n_cells):
            for i in range(n):
                before = uncensored[learner, cell, i]
                after = max(before * censoring_decays[learner, cell, i], np.float32(1e-9))
                uncensored[learner, cell + 1, i] = after
                thinning[learner, cell, i] = before + censored_first[cell] * (after - before)

    event_free = np.ones((n_cells + 1, n), np.float32)
    gains = np.empty((n_causes, n_cells, n), np.float32)
    occupied, censored = np.empty((n_causes, n), np.float32), np.empty(n, np.float32)
    squares = np.empty((n_causes + 2, n), np.float32)
    for number in range(len(cause_tuples)):
        _follow_causes(jumps, decays, cause_tuples[number], event_free, gains)
        for learner in range(n_censoring):
            occupied[:], squares[:] = 0, 0
            for cell in range(n_cells):
                width = exposure[cell]
                for i in range(n):
                    at_risk = event_free[cell + 1, i] * uncensored[learner, cell + 1, i]
                    censored[i] = _ONE - at_risk
                    squares[0, i] += width[i] * (at_risk - seen[0, cell, i]) ** 2
                for cause in range(n_causes):
                    for i in range(n):
                        gain = gains[cause, cell, i] * thinning[learner, cell, i]
                        share = occupied[cause, i] + gain
                        occupied[cause, i] = share
                        censored[i] -= share
                        squares[cause + 1, i] += width[i] * (share - seen[cause + 1, cell, i]) ** 2
                for i in range(n):
                    excess = censored[i] - seen[n_causes + 1, cell, i]
                    squares[n_causes + 1, i] += width[i] * excess**2
            for state in range(n_causes + 2):
                total = 0.0
                for i in range(n):
                    total += squares[state, i]
                losses[number, learner, state] += total
