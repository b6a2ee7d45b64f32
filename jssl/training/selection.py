"""From the folds' results to the leaderboard."""

from collections.abc import Sequence

import numpy as np

from jssl.arrays import Floats, Integers, Singles
from jssl.errors import Problem, TrainingError
from jssl.leaderboard import Leaderboard
from jssl.outcome import Outcome
from jssl.records import Failure
from jssl.training.cross_validation import FoldResult, held_out
from jssl.training.grid import LossGrid
from jssl.training.loss import outcome_losses, total_weight
from jssl.training.plan import MAX_EXHAUSTIVE_TUPLES, TrainingPlan

Failures = dict[tuple[int, int], str]


def surviving_learners(plan: TrainingPlan, failures: Failures) -> list[Integers]:
    """For each transition, the numbers of the learners that never failed."""
    survivors = []
    for transition, library in enumerate(plan.libraries):
        own = [k for k in range(len(library)) if (transition, k) not in failures]
        if not own:
            raise TrainingError(
                Problem(
                    f"No learner is left for {plan.transitions[transition]!r}: {name!r} failed "
                    f"({failures[transition, k]})."
                )
                for k, name in enumerate(library)
            )
        survivors.append(np.array(own))
    return survivors


def kept_jumps(
    plan: TrainingPlan, result: FoldResult, learners: Sequence[Integers]
) -> list[Singles]:
    """For each transition, those learners' held-out jumps."""
    offsets = np.cumsum([0, *map(len, plan.libraries)])
    return [result.jumps[offset + own] for offset, own in zip(offsets, learners, strict=False)]


def kept_outcomes(plan: TrainingPlan, results: Sequence[FoldResult]) -> list[Outcome]:
    """For each fold, the outcome of the patients whose jumps were kept."""
    return [held_out(plan, k)[1].take(slice(own.jumps.shape[2])) for k, own in enumerate(results)]


def rank_tuples(
    plan: TrainingPlan, grid: LossGrid, results: Sequence[FoldResult], failures: Failures
) -> Leaderboard:
    survivors = surviving_learners(plan, failures)
    note = None
    if plan.is_exhaustive:
        tuples = _all_tuples(survivors)
        losses = _by_repeat(plan, [result.losses[tuple(tuples.T)] for result in results])
    else:
        tuples, losses = _search_by_transition(plan, grid, results, survivors)
        kept = sum(result.jumps.shape[2] for result in results)
        note = (
            f"The library has {plan.n_tuples:,} tuples, more than {MAX_EXHAUSTIVE_TUPLES:,}, so it "
            f"was searched one transition at a time, on {kept:,} held-out predictions. "
            "Only the tuples tried are listed."
        )
    by_state = losses.mean(axis=0)
    order = np.argsort(by_state.sum(axis=1), kind="stable")
    spread = losses.sum(axis=2).std(axis=0, ddof=1)[order] if plan.repeats > 1 else np.zeros(0)
    names = [list(library) for library in plan.libraries]
    failed = [
        Failure(transition=plan.transitions[transition], learner=names[transition][k], reason=why)
        for (transition, k), why in sorted(failures.items())
    ]
    return Leaderboard(names, tuples[order], by_state[order], spread, failed, note)


def _all_tuples(learners: Sequence[Integers]) -> Integers:
    return np.stack(np.meshgrid(*learners, indexing="ij"), axis=-1).reshape(-1, len(learners))


def _by_repeat(plan: TrainingPlan, by_fold: Sequence[Floats]) -> Floats:
    """The mean over each repeat's folds: (repeats, tuples, states)."""
    repeat, losses = np.array([fold.repeat for fold in plan.folds]), np.array(by_fold)
    return np.array([losses[repeat == number].mean(axis=0) for number in range(plan.repeats)])


def _search_by_transition(
    plan: TrainingPlan, grid: LossGrid, results: Sequence[FoldResult], survivors: list[Integers]
) -> tuple[Integers, Floats]:
    """Try each transition's learners with the others held fixed, until no change helps."""
    tried: dict[tuple[int, ...], Floats] = {}
    best = tuple(int(own[0]) for own in survivors)
    previous, outcomes = None, kept_outcomes(plan, results)
    while best != previous:
        previous = best
        for transition, own in enumerate(survivors):
            learners = [own if k == transition else np.array([b]) for k, b in enumerate(best)]
            by_fold = []
            for result, outcome in zip(results, outcomes, strict=True):
                jumps = kept_jumps(plan, result, learners)
                losses = outcome_losses(grid, jumps, outcome)
                by_fold.append(losses.reshape(len(own), -1) / total_weight(outcome))
            by_tuple = _by_repeat(plan, by_fold).swapaxes(0, 1)
            for candidate, loss in zip(_all_tuples(learners).tolist(), by_tuple, strict=True):
                tried.setdefault(tuple(candidate), loss)
            best = min(tried, key=lambda candidate: tried[candidate].sum())
    return np.array(list(tried)), np.stack(list(tried.values()), axis=1)
