"""Delayed entry, weights, groups and coarse ties in the regression learners."""

from dataclasses import replace

import lifelines
import numpy as np
import pandas as pd
import pytest
from sksurv.ensemble import GradientBoostingSurvivalAnalysis, RandomSurvivalForest
from sksurv.linear_model import CoxnetSurvivalAnalysis, CoxPHSurvivalAnalysis

import jssl
from jssl.fitting.coxnet import survival_target
from jssl.fitting.design import linear_design
from jssl.fitting.partial_likelihood import RiskSets
from jssl.fitting.proximal import elastic_net_path, largest_alpha
from jssl.learners import (
    Cox,
    External,
    LogLogistic,
    LogNormal,
    NelsonAalen,
    PenalizedCox,
    RidgeCox,
    SplineCox,
    Weibull,
)
from tests.library.fitting import random_cohort, transition_data

SEMI_PARAMETRIC = {
    "nelson_aalen": NelsonAalen(),
    "cox": Cox(),
    "stratified": Cox(strata=["flag"]),
    "ridge": RidgeCox(),
    "lasso": PenalizedCox(),
    "elastic_net": PenalizedCox(l1_ratio=0.5, unpenalized=["flag"]),
    "spline": SplineCox(),
    "time_varying": SplineCox(n_intervals=4),
    "external": External(lifelines.CoxPHFitter(), covariates=["normal"]),
}
PARAMETRIC = {"weibull": Weibull(), "log_normal": LogNormal(), "log_logistic": LogLogistic()}
LEARNERS = SEMI_PARAMETRIC | PARAMETRIC


def simulated(n, seed=0):
    random = np.random.default_rng(seed)
    X = pd.DataFrame({"normal": random.normal(size=n), "flag": random.integers(2, size=n)})
    time = random.exponential(np.exp(-0.5 * X.normal))
    return transition_data(X, pd.DataFrame({"time": time.clip(0, 1), "status": time < 1}), 1)


def risks(learner, data, patients, times=(1.0,)):
    return -np.expm1(-learner.fit(data).cumulative(patients, np.array(times)))


@pytest.fixture(scope="module")
def population():
    return simulated(5000)


@pytest.mark.parametrize("name", LEARNERS)
def test_a_design_that_says_nothing_changes_nothing(name):
    X, y, horizon = random_cohort(1)
    data, random = transition_data(X, y, horizon), np.random.default_rng(0)
    trivial = replace(
        data,
        entry=np.zeros(len(data)),
        weight=np.ones(len(data)),
        patient=random.permutation(len(data)) + 7,
    )
    found, expected = (risks(LEARNERS[name], d, data.values, [horizon]) for d in (trivial, data))
    assert (found == expected).all()


@pytest.mark.parametrize("name", LEARNERS)
def test_the_scale_of_the_weights_changes_nothing(name):
    X, y, horizon = random_cohort(1)
    library = {"1": [LEARNERS[name]]} | {
        other: [NelsonAalen()] for other in [*map(str, range(2, y.status.max() + 1)), "censoring"]
    }
    model = jssl.JointSurvivalSuperLearner(horizon, library, cv=2, n_jobs=1)
    weight = 1 + np.arange(len(X)) % 3
    small, large = (model.fit(X, y, sample_weight=weight * k).predict(X) for k in (0.001, 70))
    assert small == pytest.approx(large, abs=1e-8)


@pytest.mark.parametrize("name", LEARNERS)
@pytest.mark.parametrize("design", ["entry", "weight"])
def test_a_biased_sample_gives_its_populations_risks(name, design, population):
    if name == "external":  # lifelines is slow with many distinct times
        population = replace(population, time=np.ceil(population.time * 100) / 100)
    draw = np.random.default_rng(1).random(len(population))
    if design == "entry":
        stated = np.maximum(draw - 0.4, 0).round(2)
        kept = population.time > stated
    else:
        kept, stated = population.event | (draw < 0.4), np.where(population.event, 1, 2.5)
        stated /= stated[kept].mean()
    naive, patients = population.take(kept), np.array([[-1.0, 0], [0, 1], [1, 0]])
    learner = LEARNERS[name]
    assert learner.supports == {"delayed_entry", "weights"}
    expected = risks(learner, population, patients)
    found = risks(learner, replace(naive, **{design: stated[kept]}), patients)
    assert found == pytest.approx(expected, abs=0.035)
    assert np.abs(risks(learner, naive, patients) - expected).max() > 0.05


@pytest.mark.parametrize("name", SEMI_PARAMETRIC)
def test_coarse_ties_reach_every_baseline(name):
    X = pd.DataFrame(
        np.random.default_rng(0).integers(2, size=(900, 2)), columns=["normal", "flag"]
    )
    status = np.tile([1, 2, 2, 2, 0], 180)
    y = pd.DataFrame({"time": np.repeat([1.0, 2, 3], 300), "status": status})
    data = transition_data(X, y, 3)
    # Each year has 240 events, and a quarter of them are of this cause.
    exact = -np.cumsum(np.log([1 - 240 / 900, 1 - 240 / 600])) / 4
    assert data.other_event.sum() == 540
    hazard = SEMI_PARAMETRIC[name].fit(data).cumulative(data.values, np.array([1.0, 2]))
    assert hazard.mean(axis=0) == pytest.approx(exact, rel=0.01)


def test_inner_folds_keep_groups_whole_whatever_their_names():
    data = simulated(200)
    group = np.random.default_rng(0).integers(40, size=200)
    fold = replace(data, patient=group).inner_folds(5)
    assert (pd.Series(fold).groupby(group).nunique() == 1).all()
    assert len(set(fold)) == 5
    assert (replace(data, patient=100 - group).inner_folds(5) == fold).all()


@pytest.mark.parametrize("design", ["weight", "patient"])
def test_sandwich_errors_match_lifelines(design):
    data, row = simulated(200), np.arange(200)
    frame = pd.DataFrame(data.values).add_prefix("x").assign(time=data.time, event=data.event)
    stated = {"weight": 0.5 + row % 3 / 2, "patient": row // 4}[design]
    option = {"weight": "weights_col", "patient": "cluster_col"}[design]
    peer = lifelines.CoxPHFitter().fit(
        frame.assign(own=stated), "time", "event", robust=True, **{option: "own"}
    )
    hazard = Cox().fit(replace(data, **{design: stated}))
    errors = hazard.standard_errors / hazard.terms.scale
    assert errors == pytest.approx(peer.standard_errors_.values, rel=1e-4)


def test_sandwich_errors_are_the_slopes_of_the_fit_in_each_groups_weight():
    """With entry times, ties and strata, which lifelines' sandwich leaves out."""
    data, row = simulated(80), np.arange(80)
    time, group = np.ceil(data.time * 20), row % 20
    data = replace(data, time=time, entry=np.floor(time * (row % 3) / 3), patient=group)

    def fitted(weight):
        hazard = Cox(strata=["flag"]).fit(replace(data, weight=weight))
        return np.append(hazard.coefficients, hazard.standard_errors) / hazard.terms.scale

    slopes = [
        fitted(1 + 1e-4 * (group == g))[0] - fitted(1 - 1e-4 * (group == g))[0] for g in row[:20]
    ]
    # Efron's rule shares a tie's weight out evenly, so the two differ a little within ties.
    assert fitted(None)[1] == pytest.approx(np.linalg.norm(slopes) / 2e-4, rel=0.01)


@pytest.mark.parametrize("l1_ratio", [1.0, 0.5])
def test_the_elastic_net_for_registries_matches_coxnet(l1_ratio):
    X, y, horizon = random_cohort(0, n=150)
    data = transition_data(X, y.assign(time=y.time + np.arange(150) * 1e-4), horizon)
    matrix = linear_design(data, data.columns()).matrix
    peer = CoxnetSurvivalAnalysis(l1_ratio=l1_ratio, n_alphas=8, alpha_min_ratio=0.01, tol=1e-12)
    peer.fit(matrix, survival_target(data.event, data.time))
    problem = RiskSets.of(data), matrix, l1_ratio, np.ones(matrix.shape[1], bool)
    assert largest_alpha(*problem) == pytest.approx(peer.alphas_[0])
    assert elastic_net_path(*problem, peer.alphas_) == pytest.approx(peer.coef_, abs=1e-3)


def test_a_foreign_estimator_claims_only_what_reaches_its_predictions(population):
    assert not External(CoxPHSurvivalAnalysis()).supports
    assert not External(GradientBoostingSurvivalAnalysis()).supports
    assert External(lifelines.CoxPHFitter(strata=["flag"])).supports == {"weights"}
    forest = External(RandomSurvivalForest(3, min_samples_leaf=300))
    assert forest.supports == {"weights"}
    data = population.take(slice(None, None, 5))
    weight = np.where(data.event, 0.5, 2)
    found = risks(forest, replace(data, weight=weight), data.values[::20].copy()).mean()
    assert found == pytest.approx(np.average(data.event, weights=weight), abs=0.05)
