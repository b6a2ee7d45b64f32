"""Asking for a treatment effect: every check first, then the work."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from jssl.effects.arms import check_follow_up, split_by_treatment
from jssl.effects.plan import EffectPlan
from jssl.effects.reports import TreatmentEffect
from jssl.errors import DataError
from jssl.evaluation.cross_fitting import CrossFit, cross_fit, outer_folds, study_of
from jssl.evaluation.metrics import checked_times
from jssl.findings import merged
from jssl.outcome import Outcome
from jssl.study.patients import original_rows
from jssl.tables.columns import as_frame, require_columns
from jssl.training import TrainingPlan

if TYPE_CHECKING:
    from jssl.estimator import JointSurvivalSuperLearner

__all__ = ["CrossFit", "cross_fit", "plan_effect", "treatment_effect"]


def treatment_effect(
    estimator: "JointSurvivalSuperLearner",
    X: Any,
    y: Any,
    treatment: str,
    times: Sequence[float] | None = None,
    *,
    reference: object = None,
    folds: int = 5,
    propensity: Any = None,
    groups: Any = None,
    weights: Any = None,
) -> TreatmentEffect:
    """What each cause's risk would be by `times` had everyone had each level of `treatment`.

    Parameters
    ----------
    estimator : JointSurvivalSuperLearner
        Gives the hazards' library, the covariates to adjust for, the horizon, the seed, and the
        study: `outcome`, `rows`, `drop_incomplete`, `exclude`, `groups` and `weights`.
    X : table
    y : table or array
        Holds the outcome. It may be `X` itself.
    treatment : str
        A column with two levels.
    times : sequence of float, optional
        The horizon by default.
    reference : optional
        The level that is subtracted; the first by default.
    folds : int
        For cross-fitting. Each costs one training.
    propensity : scikit-learn classifier, optional
        In place of the built-in choice.
    groups, weights : str or array of shape (n,), optional
        In place of the estimator's.

    Returns
    -------
    TreatmentEffect

    Raises
    ------
    DataError
        If the cohort or an option cannot work, a level is not followed to a time, or the outcome
        has `delayed_entry` or `terminal`.

    Examples
    --------
    >>> import jssl
    >>> from jssl.effects import treatment_effect
    >>> cohort = jssl.datasets.simulate_treatment(200)
    >>> estimator = jssl.JointSurvivalSuperLearner(2, [{"type": "cox"}], cv=2, covariates=[])
    >>> treatment_effect(estimator, cohort.X, cohort.y, "treatment", folds=2).treated.level
    'treated'
    """
    stated = {"groups": groups, "weights": weights}
    estimator = copy(estimator).set_params(**{k: v for k, v in stated.items() if v is not None})
    plan = plan_effect(estimator, X, y, treatment, times, reference=reference, folds=folds)
    return plan.run(estimator.n_jobs, estimator.progress, propensity=propensity)


def plan_effect(
    estimator: "JointSurvivalSuperLearner",
    X: Any,
    y: Any,
    treatment: str,
    times: Sequence[float] | None = None,
    *,
    reference: object = None,
    folds: int = 5,
) -> "EffectPlan":
    """Make every check of `treatment_effect` that needs no fitting.

    Parameters
    ----------
    estimator, X, y, treatment, times, reference, folds
        As for `treatment_effect`.

    Returns
    -------
    EffectPlan
        ``run(n_jobs, progress, checkpoints, propensity)`` gives the `TreatmentEffect`, and resumes
        from the finished folds in `checkpoints`.

    Raises
    ------
    DataError
        As `treatment_effect` does.

    Examples
    --------
    >>> import jssl
    >>> from jssl.effects import plan_effect
    >>> cohort = jssl.datasets.simulate_treatment(200)
    >>> estimator = jssl.JointSurvivalSuperLearner(5, [{"type": "cox"}])
    >>> plan_effect(estimator, cohort.X, cohort.y, "treatment").times
    array([5.])
    """
    frame = as_frame(X)
    require_columns(frame, [treatment])
    training = _plan_with_treatment(estimator, frame, y, treatment)
    outcome, study = training.outcome, study_of(training)
    _check_design(outcome)
    with original_rows(study.kept):
        groups = split_by_treatment(study.X[treatment], reference)
    if treatment not in training.schema.names:
        training = _with_treatment_named(estimator, frame, y, treatment, training)
        outcome = training.outcome

    checked = np.unique(checked_times(outcome, [training.horizon] if times is None else times))
    if checked[-1] > training.horizon:
        limit = f"Every time must lie between 0 and the horizon, {training.horizon:g}."
        raise DataError(limit, "times")
    for group in groups:
        check_follow_up(group, outcome, checked[-1])
    strata = groups[1].members * (outcome.n_causes + 1) + outcome.status
    assigned = outer_folds(training, folds, training.seed, strata)
    for group in groups:
        if len(np.unique(assigned[group.members])) < 2:
            fault = f"Everyone in {group.level!r} is in one fold, so no other can learn of them."
            raise DataError(f"{fault} Each level needs several `groups`.", treatment)
    return EffectPlan(training, treatment, groups, checked, assigned)


def _plan_with_treatment(
    estimator: "JointSurvivalSuperLearner", frame: Any, y: Any, treatment: str
) -> TrainingPlan:
    """Without the treatment among its covariates, no hazard could depend on it."""
    if len(estimator.covariate_sets or ()) > 1:
        raise DataError("A treatment effect adjusts for one list of covariates, not several sets.")
    if treatment in (estimator.exclude or ()):
        raise DataError("The treatment cannot be in `exclude`.", treatment)
    named = estimator.covariates
    if estimator.covariate_sets:
        (named,) = estimator.covariate_sets.values()
    if named is not None and treatment not in named:
        estimator = copy(estimator).set_params(covariates=[*named, treatment], covariate_sets=None)
    return estimator.plan(frame, y)


def _with_treatment_named(
    estimator: "JointSurvivalSuperLearner", frame: Any, y: Any, treatment: str, first: TrainingPlan
) -> TrainingPlan:
    """A treatment that was left out by default, say as a leak, goes in with what is found of it."""
    names = [*first.schema.names, treatment]
    second = copy(estimator).set_params(covariates=names).plan(frame, y)
    others = [each for each in first.findings if each["columns"] != [treatment]]
    return replace(second, findings=merged([*others, *second.findings]))


def _check_design(outcome: Outcome) -> None:
    if outcome.entry is not None:
        raise DataError(
            "A treatment effect cannot use delayed entry: late entrants are the survivors of the "
            "treatment. Count time from its start, and keep to those who were followed from then.",
            "outcome",
        )
    if terminal := outcome.spec.terminal:
        raise DataError(
            f"A treatment effect is on the first event, so leave out `terminal`. For the effect on "
            f"{terminal!r}, first or not, give its time and flag as the whole outcome.",
            "outcome",
        )
