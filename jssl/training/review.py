"""Doubts about the winners, from their held-out predictions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from jssl.arrays import Flags, Floats, Singles
from jssl.findings import Finding, serious
from jssl.outcome import Outcome
from jssl.training.cross_validation import FoldResult, held_out
from jssl.training.plan import TrainingPlan
from jssl.training.risk_sets import at_risk_sums

# A winner whose log hazards have a smaller SD than this treats everyone alike.
_ALIKE = 0.05
# A learner without signal gains this much held-out log likelihood in about 1 cohort in 100.
_CLEAR_GAIN = 2.0
# The best honest models, those of kidney failure, reach about 0.93.
_TOO_GOOD = 0.95
_FEWEST_CASES = 20
_BINS = 10


@dataclass(frozen=True, eq=False)
class _HeldOut:
    """One fold's patients, and each learner's hazard of one cause for them by the horizon."""

    rows: np.ndarray
    outcome: Outcome
    rates: Singles


def review_winners(
    plan: TrainingPlan,
    results: Sequence[FoldResult],
    weights: Sequence[Floats],
    columns: Sequence[int],
) -> Iterator[Finding]:
    every = []
    for number, result in enumerate(results):
        (rows, outcome), first = held_out(plan, number), slice(result.rates.shape[1])
        every.append(_HeldOut(rows[first], outcome.take(first), result.rates))
    offsets = np.cumsum([0, *map(len, plan.libraries)])
    for cause, name in enumerate(plan.outcome.causes):
        learners = slice(offsets[cause], offsets[cause + 1])
        folds = [replace(fold, rates=fold.rates[learners]) for fold in every]
        yield from _covariates_ignored(plan, folds, cause, weights[cause])
        if column := _too_good(plan, folds, cause, weights[cause], columns):
            message = (
                f"The model tells who will have {name!r} almost without fail, mostly from "
                f"{column!r}. Unless that is known at time 0, it gives the outcome away: "
                "add it to `exclude`."
            )
            yield serious("too_good_to_be_true", message, [column])


def _covariates_ignored(
    plan: TrainingPlan, folds: Sequence[_HeldOut], cause: int, weights: Floats
) -> Iterator[Finding]:
    """The joint loss hardly feels a rare cause, but its partial likelihood does."""
    spreads = [np.log(np.maximum(weights @ fold.rates, 1e-30)).std() for fold in folds]
    if np.median(spreads) > _ALIKE:
        return
    gains = np.sum([_likelihood_gains(fold, cause) for fold in folds], axis=0) / plan.repeats
    if gains.max() > _CLEAR_GAIN:
        remedy = (
            'Train with selection "ensemble", or with' if plan.selection == "discrete" else "Use"
        )
        yield serious(
            "covariates_ignored",
            f"Every patient gets the same hazard of {plan.outcome.causes[cause]!r}, though on "
            f"held-out patients {list(plan.libraries[cause])[gains.argmax()]!r} clearly tells high "
            f"risks from low. {remedy} that learner alone for this cause.",
        )


def _likelihood_gains(fold: _HeldOut, cause: int) -> Floats:
    """Each learner's log partial likelihood, less that of one hazard for everyone."""
    outcome = fold.outcome
    event = outcome.status == cause + 1
    weight = np.ones(len(event)) if outcome.weight is None else outcome.weight

    def likelihood(rate: Floats) -> float:
        at_risk = at_risk_sums(weight * rate, outcome.time, outcome.entry, outcome.time[event])
        shares = np.log(rate[event] / np.maximum(at_risk, weight[event] * rate[event]))
        return float(weight[event] @ shares / weight[event].mean()) if event.any() else 0.0

    gains = [likelihood(np.maximum(own, 1e-12, dtype=np.float64)) for own in fold.rates]
    return np.array(gains) - likelihood(np.ones(len(event)))


def _too_good(
    plan: TrainingPlan,
    folds: Sequence[_HeldOut],
    cause: int,
    weights: Floats,
    columns: Sequence[int],
) -> str | None:
    """The covariate behind a held-out AUC that honest data hardly ever give."""
    first_repeat = folds[: plan.folds_per_repeat]
    rows = np.concatenate([fold.rows for fold in first_repeat])
    rates = np.concatenate([weights @ fold.rates for fold in first_repeat])
    time, status = plan.outcome.time[rows], plan.outcome.status[rows]
    ever, in_time = status == cause + 1, time <= plan.horizon
    # A leaked time shows against those who outlast the horizon, and a leaked status against all.
    contrasts = [(ever & in_time, ~in_time), (ever, ~ever)]
    if not columns or max(_auc(rates, *contrast) for contrast in contrasts) < _TOO_GOOD:
        return None
    ranks = rankdata(rates)
    explained = [_explained(ranks, plan.values[rows, column]) for column in columns]
    return plan.schema.covariates[columns[int(np.argmax(explained))]].name


def _auc(rates: Floats, cases: Flags, controls: Flags) -> float:
    if min(cases.sum(), controls.sum()) < _FEWEST_CASES:
        return 0.5
    ordered = np.sort(rates[controls])
    below, not_above = (ordered.searchsorted(rates[cases], side) for side in ("left", "right"))
    return float((below + not_above).mean() / 2 / len(ordered))


def _explained(ranks: Floats, x: Floats) -> float:
    """The variance of the ranks that lies between bins of x, with its gaps as one more bin."""
    if len(np.unique(x)) > 3 * _BINS:
        x = np.floor(rankdata(x, nan_policy="omit") * _BINS / (len(x) + 1))
    bins = pd.factorize(x, use_na_sentinel=False)[0]
    return float((np.bincount(bins, ranks) / np.bincount(bins))[bins].var())
