"""Other packages' models, and ours, behind one signature: risks (n, 1+J, T) for new patients."""

import numpy as np
import pandas as pd

import jssl
from jssl.arrays import Floats
from jssl.learners import Cox, RandomForest
from jssl.outcome import parse_outcome
from jssl.states import jump_times, state_probabilities
from jssl.training import plan_training
from jssl.training.sample import Sample


def numeric(X: pd.DataFrame, new: pd.DataFrame) -> tuple[Floats, Floats]:
    """Indicator columns, with gaps filled by the medians of X, for peers that need them."""
    both = pd.get_dummies(pd.concat([X, new]), drop_first=True, dtype=float).astype(float)
    both = both.fillna(both[: len(X)].median()).to_numpy()
    return both[: len(X)], both[len(X) :]


def with_event_free(risks: Floats) -> Floats:
    return np.concatenate([1 - risks.sum(axis=1, keepdims=True), risks], axis=1)


def comprisk_forest(X, y, new, times, **options) -> Floats:
    from comprisk import CompetingRiskForest

    fitted, asked = numeric(X, new)
    forest = CompetingRiskForest(**{"n_estimators": 300, "random_state": 0} | options)
    forest.fit(fitted, y.time.to_numpy(float), y.status.to_numpy())
    return with_event_free(forest.predict_cif(asked, np.asarray(times, float)))


def survival_boost(X, y, new, times) -> Floats:
    from hazardous import SurvivalBoost

    fitted, asked = numeric(X, new)
    booster = SurvivalBoost(show_progressbar=False, random_state=0)
    booster.fit(fitted, pd.DataFrame({"event": y.status.values, "duration": y.time.values}))
    return booster.predict_cumulative_incidence(asked, times=np.asarray(times, float))


def scikit_survival_forest(X, event, time, **options):
    from sksurv.ensemble import RandomSurvivalForest
    from sksurv.util import Surv

    forest = RandomSurvivalForest(min_samples_leaf=15, random_state=0, **options)
    return forest.fit(X, Surv.from_arrays(event, time))


def super_learner(X, y, new, times, **options) -> Floats:
    """With the default covariates. A gap or a level that only `new` has must not stop a fold."""
    model = jssl.JointSurvivalSuperLearner(max(times), **options).fit(X, y).model_
    return model.predict(model.schema.encode(new, lenient=True), times)


def one_learner(learner: jssl.learners.Learner, X, y, new, times) -> Floats:
    """The same learner for every cause, fitted once, with no selection."""
    both = pd.concat([X, new], ignore_index=True)
    outcome = parse_outcome(y).take(np.arange(len(both)) % len(X))
    whole = plan_training(both, outcome, horizon=max(times), covariates=list(X))
    plan = whole.take(np.arange(len(X)))
    sample = Sample.of(plan, "all", np.arange(len(X)), stream=0)
    hazards = [learner.fit(sample.transition(k)) for k in range(plan.outcome.n_causes)]
    values, times = sample.complete(whole.values[len(X) :]), np.asarray(times, float)
    return state_probabilities(hazards, len(hazards), jump_times(hazards), values, times)


def cause_specific_cox(X, y, new, times) -> Floats:
    return one_learner(Cox(), X, y, new, times)


def forest(X, y, new, times, n_trees: int) -> Floats:
    return one_learner(RandomForest(n_trees=n_trees), X, y, new, times)
