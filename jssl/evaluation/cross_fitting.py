"""Predictions for training rows from models that never saw them, selection included."""

from collections.abc import MutableMapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from jssl.covariates import Covariate, Patients
from jssl.errors import DataError
from jssl.model import Output, RiskModel
from jssl.outcome import Outcome
from jssl.progress import Progress, Reporter, reporting
from jssl.study import Study
from jssl.training import TrainingPlan, train
from jssl.training.folds import assign_folds, count_groups

if TYPE_CHECKING:
    from jssl.estimator import JointSurvivalSuperLearner

CheckpointStore = MutableMapping[str, bytes] | None

_PATIENTS_PER_CHUNK = 128


@dataclass(frozen=True, eq=False)
class CrossFit:
    """Models that each left out one fold, as `cross_fit` returns them.

    Attributes
    ----------
    models : list of RiskModel
        `models[k]` was selected and fitted without the rows where ``folds == k``.
    folds : ndarray of shape (n,)
    patients, outcome
        The encoded rows that the study kept, and their outcome.

    Examples
    --------
    >>> import jssl
    >>> from jssl.effects import cross_fit
    >>> cohort = jssl.datasets.simulate_treatment(200)
    >>> estimator = jssl.JointSurvivalSuperLearner(5, [{"type": "cox"}], cv=2)
    >>> cross_fit(estimator, cohort.X, cohort.y, folds=2).learners[0]["censoring"]
    {'cox': 1.0}
    """

    models: list[RiskModel]
    folds: np.ndarray
    patients: Patients
    outcome: Outcome

    def predict(self, times: Any, output: Output = "risk", X: Any = None) -> np.ndarray:
        """Each row's out-of-fold curves, shaped as by `RiskModel.predict`.

        `X` is the same rows with other values, such as everyone treated.
        """
        patients = self.patients if X is None else self.models[0].schema.encode(X).check()
        return self.predict_patients(patients, times, output)

    def predict_patients(
        self,
        patients: Patients,
        times: Any,
        output: Output = "risk",
        event_free_at: float | None = None,
    ) -> np.ndarray:
        if len(patients) != len(self.folds):
            raise DataError(f"X must have the cohort's {len(self.folds)} rows, in the same order.")
        parts = [
            model.predict(patients.take(self.folds == fold), times, output, event_free_at)
            for fold, model in enumerate(self.models)
        ]
        return np.concatenate(parts)[np.argsort(self.folds, kind="stable").argsort()]

    def jump_times(self) -> np.ndarray:
        """Every time at which some fold's hazards jump."""
        return np.unique(np.concatenate([model.jump_times() for model in self.models]))

    def censoring_survival_before_exit(self, times: Any) -> np.ndarray:
        """(n, T): G(min(follow-up, time)-), whose inverse is a patient's censoring weight."""
        times = self.models[0].check_times(times)
        exits = np.minimum(self.outcome.time, times.max())
        at_exit = np.empty(len(exits))
        for fold, model in enumerate(self.models):
            own = np.flatnonzero(self.folds == fold)
            for rows in np.array_split(own, len(own) // _PATIENTS_PER_CHUNK + 1):
                curves = model.predict(self.patients.take(rows), _before(exits[rows]), "censoring")
                at_exit[rows] = curves.diagonal()
        at_times = self.predict(_before(times), "censoring")
        survival = np.where(exits[:, None] < times, at_exit[:, None], at_times)
        return np.where(np.minimum(exits[:, None], times) > 0, survival, 1.0)

    @property
    def learners(self) -> list[dict[str, dict[str, float]]]:
        """In each fold, each transition's learners with their weights."""
        return [model.sets[0].record["weights"] for model in self.models]

    @property
    def warnings(self) -> list[str]:
        """What the training of any fold had to say."""
        return list(dict.fromkeys(note for model in self.models for note in model.warnings))


def cross_fit(
    estimator: "JointSurvivalSuperLearner",
    X: Any,
    y: Any,
    folds: int = 5,
    checkpoints: CheckpointStore = None,
) -> CrossFit:
    """Run the estimator's whole training once per fold, each time without that fold's rows.

    Parameters
    ----------
    estimator : JointSurvivalSuperLearner
        Its `rows` choose the patients, and its `groups` stay whole.
    X, y
        As for `fit`.
    folds : int
    checkpoints : mutable mapping, optional
        Keeps finished folds, and a rerun resumes from them.

    Returns
    -------
    CrossFit

    Raises
    ------
    DataError
        As `fit` does, or if there are too few rows or groups for the folds.

    Examples
    --------
    >>> import jssl
    >>> from jssl.effects import cross_fit
    >>> cohort = jssl.datasets.simulate_treatment(200)
    >>> estimator = jssl.JointSurvivalSuperLearner(5, [{"type": "cox"}], cv=2)
    >>> cross_fit(estimator, cohort.X, cohort.y, folds=2).predict([1, 5]).shape
    (200, 3, 2)
    """
    plan = estimator.plan(X, y)
    assigned = outer_folds(plan, folds, plan.seed)
    patients = training_patients(plan, study_of(plan).X)
    with reporting(estimator.progress) as report:
        return cross_fit_plan(plan, patients, assigned, estimator.n_jobs, report, checkpoints)


def study_of(plan: TrainingPlan) -> Study:
    assert plan.study is not None, "only a part of a plan lacks its study"
    return plan.study


def outer_folds(
    plan: TrainingPlan, count: int, seed: int, strata: np.ndarray | None = None
) -> np.ndarray:
    """Each row's fold, stratified by status unless there are `strata`. Groups stay whole."""
    outcome = plan.outcome
    if not isinstance(count, Integral) or not 2 <= count <= len(outcome) // 2:
        raise DataError(
            f"The number of folds must lie between 2 and half the rows ({len(outcome) // 2}).",
            "folds",
        )
    if count > (groups := count_groups(outcome)):
        raise DataError(f"Groups stay whole, so {groups} cannot fill {count} folds.", "folds")
    strata = outcome.status if strata is None else strata
    return assign_folds(strata, outcome.group, count, np.random.default_rng(seed), plan.order)


def cross_fit_plan(
    plan: TrainingPlan,
    patients: Patients,
    folds: np.ndarray,
    n_jobs: int | None,
    report: Reporter,
    checkpoints: CheckpointStore,
) -> CrossFit:
    plan, count = replace(plan, bootstrap=0), folds.max() + 1
    models = [
        train(
            plan.take(np.flatnonzero(folds != fold)),
            n_jobs,
            share_of(report, f"fold {fold + 1} of {count}", fold / count, (fold + 1) / count),
            checkpoints,
        )
        for fold in range(count)
    ]
    return CrossFit(models, folds, patients, plan.outcome)


def share_of(report: Reporter, name: str, start: float, end: float) -> Reporter:
    """Reports a step's own progress as the stretch from `start` to `end` of the whole."""
    return lambda step: report(
        Progress(f"{name}: {step.stage}", start + (end - start) * step.fraction)
    )


def declared_types(covariates: Sequence[Covariate]) -> dict[str, dict[str, str]]:
    """Overrides that make another training read these covariates the same way."""
    return {each.name: {"type": each.declared_type} for each in covariates}


def training_patients(plan: TrainingPlan, X: Any) -> Patients:
    """Training takes values outside a covariate's allowed range as they are, so these rows do."""
    unlimited = {"minimum": None, "maximum": None}
    covariates = tuple(each.model_copy(update=unlimited) for each in plan.schema.covariates)
    patients = replace(plan.schema, covariates=covariates).encode(X, lenient=True).check()
    return replace(patients, warnings={})


def _before(times: np.ndarray) -> np.ndarray:
    return np.nextafter(times, 0)
