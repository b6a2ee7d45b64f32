"""Each patient's chance of treatment, from a classifier that has not seen them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.preprocessing import SplineTransformer, StandardScaler
from sklearn.utils.validation import has_fit_parameter

from jssl.covariates import Covariate
from jssl.errors import DataError
from jssl.learners.boosting import why_unavailable
from jssl.training.folds import assign_folds

_INNER_FOLDS = 3
_FEWEST_VALUES_FOR_A_SPLINE = 10


@dataclass(frozen=True, eq=False)
class _Labels:
    """`weight` is None in a sample without sampling weights."""

    treated: np.ndarray
    weight: np.ndarray | None

    def weight_of(self, rows: np.ndarray) -> np.ndarray | None:
        return None if self.weight is None else self.weight[rows] / self.weight[rows].mean()

    def share(self, rows: np.ndarray) -> float:
        return float(np.average(self.treated[rows], weights=self.weight_of(rows)))

    def fit_predict(
        self, learner: Any, design: np.ndarray, train: np.ndarray, test: np.ndarray
    ) -> np.ndarray:
        if self.treated[train].all() or not self.treated[train].any():
            return np.full(len(design[test]), self.share(train))
        weighted = {} if self.weight is None else {"sample_weight": self.weight_of(train)}
        fitted = clone(learner).fit(design[train], self.treated[train], **weighted)
        return fitted.predict_proba(design[test])[:, 1]


def check_classifier(classifier: Any, weight: np.ndarray | None) -> None:
    if classifier is None or weight is None or has_fit_parameter(classifier, "sample_weight"):
        return
    fault = f"{type(classifier).__name__} takes no `sample_weight`, so it would ignore `weights`."
    raise DataError(f"{fault} Use another classifier.", "propensity")


def cross_fitted_propensity(
    values: np.ndarray,
    covariates: list[Covariate],
    treated: np.ndarray,
    folds: np.ndarray,
    classifier: Any = None,
    random_state: int = 0,
    weight: np.ndarray | None = None,
    group: np.ndarray | None = None,
) -> tuple[np.ndarray, list[str]]:
    """The chance of `treated` for each row, and the learner used in each fold.

    Without a scikit-learn `classifier`, each fold chooses among logistic regression, logistic
    regression on splines and gradient boosting, by cross-validated log loss on its training rows.
    """
    labels = _Labels(treated, weight)
    order, random = np.lexsort((*values.T, treated)), np.random.default_rng(random_state)
    inner = assign_folds(treated.astype(np.int64), group, _INNER_FOLDS, random, order)
    propensity, learners = np.empty(len(treated)), []
    for fold in range(folds.max() + 1):
        train, test = folds != fold, folds == fold
        if not covariates:
            propensity[test] = labels.share(train)
            learners.append("constant")
            continue
        design = _design(values, covariates, train)
        if classifier is None:
            candidates = _candidates(design, train, random_state)
            rows = np.flatnonzero(train)
            name = _best(candidates, labels, rows, inner[rows])
            learner, design = candidates[name]
        else:
            name, learner = type(classifier).__name__, classifier
        propensity[test] = labels.fit_predict(learner, design, train, test)
        learners.append(name)
    return propensity, learners


def _design(values: np.ndarray, covariates: list[Covariate], train: np.ndarray) -> np.ndarray:
    """Scaled numbers with gaps at the median, indicators of levels, and indicators of gaps."""
    blocks = []
    for column, covariate in zip(values.T, covariates, strict=True):
        gaps = np.isnan(column)
        if covariate.levels is not None:
            blocks.append(column[:, None] == np.arange(1, len(covariate.levels)))
        else:
            present = column[train & ~gaps]
            filled = np.where(gaps, np.median(present) if len(present) else 0.0, column)[:, None]
            blocks.append(StandardScaler().fit(filled[train]).transform(filled))
        if gaps.any():
            blocks.append(gaps[:, None])
    return np.hstack(blocks, dtype=float)


def _candidates(
    design: np.ndarray, train: np.ndarray, random_state: int
) -> dict[str, tuple[Any, np.ndarray]]:
    logistic = LogisticRegression(C=10, solver="newton-cholesky")
    candidates = {"logistic": (logistic, design)}
    if why_unavailable() is None:
        from xgboost import XGBClassifier

        boosting = XGBClassifier(
            n_estimators=60,
            max_depth=3,
            learning_rate=0.1,
            min_child_weight=5,
            max_bin=64,
            n_jobs=1,
            random_state=random_state,
        )
        candidates["boosting"] = (boosting, design)
    smooth = [len(np.unique(column)) >= _FEWEST_VALUES_FOR_A_SPLINE for column in design[train].T]
    if any(smooth):
        splines = SplineTransformer(n_knots=4, knots="quantile", include_bias=False)
        basis = splines.fit(design[train][:, smooth]).transform(design[:, smooth])
        candidates["splines"] = (logistic, np.hstack([design, basis]))
    return candidates


def _best(
    candidates: dict[str, tuple[Any, np.ndarray]],
    labels: _Labels,
    rows: np.ndarray,
    folds: np.ndarray,
) -> str:
    splits = [(rows[folds != fold], rows[folds == fold]) for fold in np.unique(folds)]

    def loss(name: str) -> float:
        return sum(
            log_loss(
                labels.treated[held],
                labels.fit_predict(*candidates[name], fit, held),
                sample_weight=labels.weight_of(held),
                labels=[False, True],
            )
            for fit, held in splits
            if len(fit)
        )

    return min(candidates, key=loss)
