"""The scikit-learn estimator."""

import warnings
from collections.abc import MutableMapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from jssl.arrays import Floats
from jssl.artifact import read_artifact, write_artifact
from jssl.artifact.container import Location
from jssl.covariates import Patients
from jssl.errors import DataError, JsslWarning
from jssl.explanation import Explanation, Shape, covariate_shapes, explain
from jssl.findings import Finding
from jssl.model import Output, RiskModel
from jssl.progress import Reporter
from jssl.records import HazardRatio
from jssl.study import select_patients
from jssl.training import TrainingPlan, train
from jssl.training.options import TrainingOptions
from jssl.training.plan import plan_study
from jssl.training.scoring import joint_loss

_PATIENT_WARNINGS_SHOWN = 3


@dataclass(eq=False, repr=False)
class JointSurvivalSuperLearner(TrainingOptions, BaseEstimator):
    """Picks a model for each cause and for censoring together, by cross-validation.

    Below, n is the number of patients, J of causes, and T of times.

    Parameters
    ----------
    horizon : float
        The last time to predict for; the loss is integrated up to it.
    library : str, dict or list
        "default", "paper", {name: learner}, a list of learners or their JSON descriptions, or
        {cause or "censoring": one of those}.
    selection : {"discrete", "ensemble"}
        The best tuple, or a convex combination for each transition.
    cv, repeats : int
        Folds, stratified by status, and how often they are redrawn. `cv` also takes a
        scikit-learn splitter.
    random_state, n_jobs : int
        The result depends on the seed, and not on the number of jobs or the order of the rows.
    outcome : dict or OutcomeSpec, optional
        What the columns and codes of `y` mean, where they are not `time` and `status` with 0 for
        censored. See `jssl.outcome.OutcomeSpec`.
    covariates, exclude : list of str, optional
        The columns to use. By default all but `exclude`, identifiers, and leaks of the outcome.
    covariate_sets : dict, optional
        {name: columns}, for a tuple per set. A patient gets the richest set that they fill.
    covariate_overrides : dict, optional
        {column: {"type", "label", "unit", "minimum", "maximum", "allow_new_levels"}}.
    bootstrap : int
        Refits of the winner on resampled patients, for `predict_intervals`.
    rows : dict, optional
        Keeps the rows with, for each column, this value, one of a list, or {"min", "max"}.
    drop_incomplete : bool
        Drops and counts the rows without a usable outcome, in place of refusing them.
    groups, weights : str, optional
        The columns that hold groups, which stay whole in all resampling, and sampling weights.
    progress : bool or callable, optional
        True for a progress bar, or a function that is given each `Progress`.

    Attributes
    ----------
    model_ : RiskModel
        The frozen model. Its ``summary()`` has all that the training recorded.
    outcome_ : Outcome
        The training's, from which a nested validation takes groups and weights. It is not saved.

    Examples
    --------
    >>> import jssl
    >>> cohort = jssl.datasets.simulate_prostate(300, competing=True)
    >>> model = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2).fit(cohort.X, cohort.y)
    >>> model.predict_cumulative_incidence(cohort.X[:4], [12, 36]).shape
    (4, 3, 2)
    >>> later = model.predict_cumulative_incidence(cohort.X[:1], [12, 36], event_free_at=12)
    >>> later[0, :, 0].tolist()
    [1.0, 0.0, 0.0]
    >>> model.winner_["censoring"]
    'cox'
    """

    n_jobs: int | None = -1
    _: KW_ONLY
    progress: Reporter | bool | None = None

    def plan(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> TrainingPlan:
        """Run every check that `fit` would, with the same arguments, and fit nothing."""
        require_same_patients(X, y)
        options = {each.name: getattr(self, each.name) for each in fields(TrainingOptions)}
        for name, given in (("groups", groups), ("weights", sample_weight)):
            if given is not None:
                if options[name] is not None:
                    raise DataError(f"Give the {name} to the estimator or to `fit`, not to both.")
                require_same_patients(X, given)
                options[name] = given
        return plan_study(X, y, TrainingOptions(**options))

    def fit(
        self,
        X: Any,
        y: Any,
        checkpoints: MutableMapping[str, bytes] | None = None,
        groups: Any = None,
        sample_weight: Any = None,
    ) -> Self:
        """Select the learners, and refit them on all rows.

        Parameters
        ----------
        X : data frame or array, (n, columns)
            It may be the whole cohort: the outcome's columns never become covariates.
        y : data frame or array
            Holds the outcome. Rows pair up with those of `X` by position.
        checkpoints : mapping from text to bytes, optional
            Keeps finished folds and refits, from which a rerun resumes.
        groups, sample_weight : array, (n,), optional
            In place of naming their columns.

        Raises
        ------
        DataError
            If the data or the options cannot work. It names the row, the column and a remedy.
        TrainingError
            If every learner of some transition fails.
        """
        plan = self.plan(X, y, groups, sample_weight)
        self.model_ = train(plan, self.n_jobs, self.progress, checkpoints)
        self.outcome_ = plan.outcome
        for message in self.model_.warnings:
            warnings.warn(message, JsslWarning, stacklevel=2)
        return self

    def predict_cumulative_incidence(
        self, X: Any, times: Any = None, event_free_at: Any = None
    ) -> Floats:
        """Event-free survival, then the absolute risk of each cause as the first event.

        Parameters
        ----------
        X : data frame, array or list of dictionaries
        times : float or array, (T,), optional
            From 0 to the horizon; `time_grid_` by default.
        event_free_at : float or array, (n,), optional
            Gives the risks of those who had no event up to this time. `times` stay on the
            model's own scale.

        Returns
        -------
        ndarray, (n, 1+J, T)

        Raises
        ------
        DataError
            For a value that the model cannot take, or a time past the horizon.
        """
        return self._predict(X, times, "risk", event_free_at)

    def predict_overall_risk(self, X: Any, times: Any = None, event_free_at: Any = None) -> Floats:
        """(n, T): the risk of the `terminal` cause, first or after another.

        The arguments are those of `predict_cumulative_incidence`. Raises DataError if the outcome
        had no `terminal`.
        """
        return self._predict(X, times, "overall", event_free_at)

    def predict_risk_after(
        self, X: Any, times: Any = None, event_free_at: Any = None
    ) -> dict[str, Floats]:
        """For each other cause, (n, T): the risk of having it and then the `terminal` one.

        That cause's own risk, less this, is the chance of being alive with it.
        """
        course = self._predict(X, times, "course", event_free_at)
        after = course[:, len(self.causes_) + 2 :].swapaxes(0, 1)
        return dict(zip(self._fitted.later, after, strict=True))

    def predict_censoring_survival(
        self, X: Any, times: Any = None, event_free_at: Any = None
    ) -> Floats:
        """(n, T): the chance of still being followed, were there no events."""
        return self._predict(X, times, "censoring", event_free_at)

    def predict_states(self, X: Any, times: Any = None, event_free_at: Any = None) -> Floats:
        """(n, J+2, T): the chance of being seen at risk, with each cause, or censored."""
        return self._predict(X, times, "states", event_free_at)

    def predict_cumulative_hazard(
        self, X: Any, times: Any = None, event_free_at: Any = None
    ) -> Floats:
        """(n, J+1, T): each cause, then censoring."""
        return self._predict(X, times, "hazard", event_free_at)

    def predict(self, X: Any) -> Floats:
        """(n,): the absolute risk of the first cause at the horizon."""
        return self._predict(X, self._fitted.horizon, "risk", None)[:, 1, 0]

    def predict_intervals(
        self, X: Any, times: Any = None, output: Output = "risk", event_free_at: Any = None
    ) -> tuple[Floats, Floats]:
        """Lower and upper 95% bootstrap bounds. They leave out the choice of learners.

        `output` is "risk", "overall", "censoring", "states" or "hazard", and gives the shape.
        Raises DataError if the model was trained without `bootstrap`.
        """
        return self._predict(X, times, output, event_free_at, intervals=True)

    def predict_covariate_set(self, X: Any) -> list[str]:
        """The name of the set that predicts each patient: the richest that their values fill."""
        names, patients = list(self._fitted.schema.sets), self._fitted.schema.encode(X).check()
        _warn_of(patients.warnings, stacklevel=3)
        return [names[number] for number in patients.covariate_set]

    def explain(self, X: Any, time: float | None = None, event_free_at: Any = None) -> Explanation:
        """Which values raise and lower each patient's risks by `time`, against a typical patient.

        They add up to the difference, and are not effects of treatment. See
        `jssl.explanation.explain`.
        """
        self._predict(X, self._fitted.horizon if time is None else time, "risk", event_free_at)
        return explain(self._fitted, self._fitted.schema.encode(X), time, event_free_at)

    def covariate_shapes(
        self, time: float | None = None, covariate_set: str | None = None
    ) -> list[Shape]:
        """Each risk by `time` against each covariate. See `jssl.explanation.covariate_shapes`."""
        return covariate_shapes(self._fitted, time, covariate_set)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Minus the joint integrated Brier score, so that higher is better.

        The rows are chosen and weighted as in training. A gap or a level that training never saw
        is scored too, with a warning that counts them.
        """
        require_same_patients(X, y)
        model = self._fitted
        weights = self.weights if sample_weight is None else sample_weight
        study = select_patients(
            X,
            y,
            model.outcome,
            rows=self.rows,
            drop_incomplete=self.drop_incomplete,
            weights=weights,
        )
        patients = model.schema.encode(study.X, lenient=True).check()
        if patients.excused:
            message = f"{patients.excused} rows have a gap or a level that training never saw."
            warnings.warn(f"{message} They get typical values.", JsslWarning, stacklevel=2)
        return -joint_loss(model, patients, study.outcome)

    def save(self, path: Location) -> None:
        """Write the model to a path or a binary file, for `jssl.load` or the service.

        Raises ArtifactError if a winning learner cannot be frozen to arrays.
        """
        write_artifact(self._fitted, path)

    @property
    def leaderboard_(self) -> pd.DataFrame:
        """The richest covariate set's leaderboard."""
        return self.leaderboard()

    def leaderboard(
        self, covariate_set: str | None = None, after: str | None = None
    ) -> pd.DataFrame:
        """A set's tuples by loss; or those of the `terminal` cause `after` another."""
        board = self._fitted.fitted_set(covariate_set, after).leaderboard
        return board.to_frame(self._fitted.causes_after(after))

    @property
    def winner_(self) -> dict[str, str]:
        """Each transition's learner; in an ensemble, the one with the most weight."""
        return self._fitted.sets[0].record["winner"]

    @property
    def weights_(self) -> dict[str, dict[str, float]]:
        """Each transition's learners, with their weights in the ensemble."""
        return self._fitted.sets[0].record["weights"]

    @property
    def hazard_ratios_(self) -> pd.DataFrame:
        """Those of the Cox and Weibull models among the winners."""
        ratios = self._fitted.sets[0].record["hazard_ratios"]
        return pd.DataFrame(ratios, columns=list(HazardRatio.__annotations__))

    @property
    def causes_(self) -> tuple[str, ...]:
        """Their names, in the order of every prediction."""
        return self._fitted.causes

    @property
    def findings_(self) -> list[Finding]:
        """What to know before relying on the model, with the serious findings first."""
        return self._fitted.findings

    @property
    def warnings_(self) -> list[str]:
        """What `fit` warned of."""
        return self._fitted.warnings

    @property
    def flow_(self) -> dict[str, Any] | None:
        """How many rows were given and used, and how many were dropped for each reason."""
        return self._fitted.flow

    @property
    def time_grid_(self) -> Floats:
        """The times that are predicted when none are given."""
        return np.linspace(0, self._fitted.horizon, 101)

    @property
    def feature_names_in_(self) -> np.ndarray:
        """The covariates' names."""
        return np.array(self._fitted.schema.names, dtype=object)

    @property
    def n_features_in_(self) -> int:
        """The number of covariates."""
        return len(self._fitted.schema.names)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.allow_nan = tags.input_tags.categorical = tags.input_tags.string = True
        return tags

    @property
    def _fitted(self) -> RiskModel:
        check_is_fitted(self, "model_")
        return self.model_

    def _predict(
        self, X: Any, times: Any, output: Output, event_free_at: Any, intervals: bool = False
    ) -> Any:
        model, times = self._fitted, self.time_grid_ if times is None else times
        patients: Patients = model.schema.encode(X).check()
        predict = model.intervals if intervals else model.predict
        curves = predict(patients, times, output, event_free_at)
        cautions = model.cautions(patients, times, event_free_at, output)
        rows = patients.warnings.keys() | cautions.keys()
        _warn_of({r: [*patients.warnings.get(r, ()), *cautions.get(r, ())] for r in rows}, 4)
        return curves


def _warn_of(by_row: dict[int, list[str]], stacklevel: int) -> None:
    if by_row:
        rows = sorted(by_row)[:_PATIENT_WARNINGS_SHOWN]
        lines = [f"Row {row + 1}: {' '.join(by_row[row])}" for row in rows]
        if others := len(by_row) - len(rows):
            lines.append(f"... and {others} more rows.")
        warnings.warn("\n".join(lines), JsslWarning, stacklevel=stacklevel)


def require_same_patients(X: Any, y: Any) -> None:
    """Rows pair up by position, so the same labels in another order are surely a mistake."""
    if isinstance(X, pd.DataFrame) and isinstance(y, pd.DataFrame | pd.Series) and len(X) == len(y):
        is_reordered = not X.index.equals(y.index) and X.index.isin(y.index).all()
        if is_reordered:
            name = "y" if isinstance(y, pd.DataFrame) else str(y.name or "the series")
            raise DataError(
                f"X and {name} have the same row labels in different orders. "
                "Align them with .loc[X.index], or reset both indexes."
            )


def load(path: Location) -> JointSurvivalSuperLearner:
    """A fitted estimator from a saved model, or from an artifact that the service exported.

    Parameters
    ----------
    path : path or binary file

    Returns
    -------
    JointSurvivalSuperLearner
        With the options of its training, so that a clone of it trains the same model again.

    Raises
    ------
    ArtifactError
        If the file is damaged, or from a newer release.

    Examples
    --------
    >>> import io
    >>> import jssl
    >>> cohort, file = jssl.datasets.simulate_prostate(200), io.BytesIO()
    >>> model = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2)
    >>> model.fit(cohort.X, cohort.y).save(file)
    >>> jssl.load(file).horizon
    36.0
    """
    model = read_artifact(path)
    estimator = JointSurvivalSuperLearner(**vars(TrainingOptions.of(model)))
    estimator.model_ = model
    return estimator
