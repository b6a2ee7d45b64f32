import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xgboost
from sksurv.ensemble import RandomSurvivalForest
from sksurv.util import Surv

from jssl.datasets import simulate_nonlinear, simulate_prostate
from jssl.fitting import boosting
from jssl.fitting.binning import make_bins
from jssl.fitting.boosters import read_trees
from jssl.learners import Cox, GradientBoosting, NelsonAalen, RandomForest
from jssl.outcome import aalen_johansen, parse_outcome
from tests.library.fitting import fit, transition_data

both = pytest.mark.parametrize("learner", [RandomForest(n_trees=60), GradientBoosting()], ids=type)


def exponential_data(X, rate, random, horizon=5, censoring=10):
    """One cause at a constant rate, and uniform censoring."""
    latent, end = random.exponential(1 / rate), random.uniform(0, censoring, len(X))
    y = pd.DataFrame({"time": np.minimum(latent, end), "status": 1 * (latent <= end)})
    return transition_data(X, y, horizon)


def risks(hazard, values, time=5.0):
    return -np.expm1(-hazard.cumulative(np.ascontiguousarray(values), np.array([time]))[:, 0])


def test_the_forest_is_no_worse_than_scikit_survivals():
    new = simulate_prostate(1000, random_state=99)
    truth = new.true_risk(36)[:, 1, 0]
    gains = []
    for seed in range(4):
        cohort = simulate_prostate(300, random_state=seed)
        ours = fit(cohort.X, cohort.y, [RandomForest(n_trees=50)]).predict(new.X)
        peer = RandomSurvivalForest(50, min_samples_leaf=15, random_state=seed)
        peer.fit(pd.get_dummies(cohort.X), Surv.from_arrays(cohort.y.status, cohort.y.time))
        survival = peer.predict_survival_function(pd.get_dummies(new.X), return_array=True)
        theirs = 1 - survival[:, peer.unique_times_ <= 36][:, -1]
        gains.append(np.mean((theirs - truth) ** 2 - (ours - truth) ** 2))
    assert 100 * np.mean(gains) / (truth.mean() * (1 - truth.mean())) > -0.5


def test_one_split_separates_scattered_levels():
    random = np.random.default_rng(0)
    level = random.integers(10, size=2000)
    X = pd.DataFrame({"site": [f"site {k}" for k in level]})
    y = pd.DataFrame({"time": random.exponential(np.where(level % 2, 1, 10)), "status": 1})
    forest = RandomForest(n_trees=20, min_leaf=500, n_cuts=63)
    risk = fit(X, y, [forest], horizon=1, outcome={"censored": 0}).predict(X)
    assert risk == pytest.approx(1 - np.exp(-np.where(level % 2, 1, 0.1)), abs=0.05)


def test_leaves_respect_their_minimum_and_hold_the_whole_sample():
    cohort = simulate_prostate(1000)
    forest = RandomForest(n_trees=7, min_leaf=20, max_samples=500)
    sizes = np.round(1 / (7 * forest.fit(transition_data(cohort.X, cohort.y)).leaf_weight))
    assert sizes.min() >= 20
    assert sizes.sum() == 7 * 500
    assert len(sizes) > 7 * 10


@pytest.mark.parametrize("learner", [RandomForest(n_trees=100), GradientBoosting()], ids=type)
def test_whole_year_ties_stay_close_to_aalen_johansen_in_each_group(learner):
    random = np.random.default_rng(1)
    X = pd.DataFrame({"group": random.integers(2, size=6000)})
    time = np.ceil(random.exponential(np.where(X.group, 3, 8)))
    y = pd.DataFrame({"time": time, "status": random.choice(2, 6000, p=[0.3, 0.7])})
    model = fit(X, y, [learner], horizon=6)
    for group, own in y.groupby(X.group):
        found = model.predict_cumulative_incidence({"group": group}, [1, 3, 6])[0]
        assert found == pytest.approx(aalen_johansen(parse_outcome(own), [1, 3, 6]), abs=0.025)


@pytest.mark.parametrize("learner", [RandomForest(n_trees=100), GradientBoosting()], ids=type)
def test_trees_beat_cox_where_hazards_are_not_linear_or_proportional(learner):
    cohort, new = simulate_nonlinear(3000), simulate_nonlinear(1000, random_state=1)
    truth = new.true_risk([1, 5])
    trees, cox = (
        fit(cohort.X, cohort.y, [each], horizon=5).predict_cumulative_incidence(new.X, [1, 5])
        for each in (learner, Cox())
    )
    assert np.mean((trees - truth) ** 2) < 0.5 * np.mean((cox - truth) ** 2)


def test_frozen_boosted_trees_sum_as_xgboost_does():
    random = np.random.default_rng(0)
    bins = random.integers([64, 12, 3], size=(2000, 3)).astype(np.uint8)
    label = random.poisson(np.exp(bins[:, 0] / 64 + (bins[:, 1] % 3 == 0) - bins[:, 2] / 2))
    data = xgboost.DMatrix(
        bins, label, base_margin=np.zeros(2000), feature_types=list("qcc"), enable_categorical=True
    )
    booster = xgboost.train({"objective": "count:poisson", "max_depth": 4, "nthread": 1}, data, 15)
    trees, leaf_value = read_trees(booster)
    found = trees.sum_tables(bins, np.ones((len(leaf_value), 1), np.uint16), leaf_value)
    assert found[:, 0] == pytest.approx(booster.predict(data, output_margin=True), abs=1e-5)


def test_a_forest_too_small_to_split_warns_and_is_nelson_aalen():
    cohort = simulate_prostate(40)
    forest, plain = (
        fit(cohort.X, cohort.y, [each], 20) for each in (RandomForest(), NelsonAalen())
    )
    assert any("no tree could split" in warning for warning in forest.warnings_)
    assert (forest.predict(cohort.X) == plain.predict(cohort.X)).all()


@both
def test_designs_that_say_nothing_change_nothing(learner):
    cohort = simulate_prostate(400)
    data, random = transition_data(cohort.X, cohort.y), np.random.default_rng(0)

    def fitted(**design):
        return risks(learner.fit(replace(data, **design)), data.values, 36.0)

    n, weight = len(data), random.choice([0.3, 3.0], len(data))
    idle = fitted(entry=np.zeros(n), weight=np.ones(n), patient=3 * random.permutation(n))
    assert (idle == fitted()).all()
    assert fitted(weight=weight * 7.1) == pytest.approx(fitted(weight=weight), rel=1e-6)
    assert np.abs(fitted(weight=weight) - fitted()).max() > 0.01


@both
@pytest.mark.parametrize("one_in", [10, 50])
def test_a_case_cohort_sample_recovers_the_cohorts_risks(learner, one_in):
    random = np.random.default_rng(one_in)
    X = pd.DataFrame(random.normal(size=(800 * one_in, 3)), columns=list("abc"))
    base = 0.04 / one_in
    cohort = exponential_data(X, base * np.exp(0.8 * X.a), random)
    sample = cohort.take(np.flatnonzero(cohort.event | (random.random(len(X)) < 1 / one_in)))
    weight = np.where(sample.event, 1.0, one_in)
    new = random.normal(size=(4000, 3))
    told = risks(learner.fit(replace(sample, weight=weight / weight.mean())), new)
    truth, high = -np.expm1(-5 * base * np.exp(0.8 * new[:, 0])), new[:, 0] > 0.5
    whole = risks(NelsonAalen().fit(cohort), new[:1])[0]
    assert told.mean() == pytest.approx(whole, rel=0.1)
    assert told[high].mean() == pytest.approx(truth[high].mean(), rel=0.25)


@both
def test_delayed_entry_is_unbiased_where_ignoring_it_is_not(learner):
    random = np.random.default_rng(2)
    X = pd.DataFrame({"sick": random.integers(2, size=9000), "noise": random.normal(size=9000)})
    data = exponential_data(X, np.where(X.sick, 0.3, 0.08), random)
    entry = random.uniform(-0.5, 4, len(data)).clip(0)
    seen = replace(data, entry=entry).take(np.flatnonzero(entry < data.time))
    new = np.column_stack([np.arange(400) % 2, random.normal(size=400)])
    truth = -np.expm1(-4 * np.array([0.08, 0.3]))
    told, naive = (
        risks(learner.fit(own), new, 4.0).reshape(-1, 2).mean(axis=0)
        for own in (seen, replace(seen, entry=None))
    )
    assert told == pytest.approx(truth, abs=0.04)
    assert (naive < truth - 0.08).all()


@both
def test_tied_events_of_another_cause_leave_gradually(learner):
    random = np.random.default_rng(3)
    X = pd.DataFrame({"sick": random.integers(2, size=8000)})
    latent = random.exponential(1 / np.c_[np.where(X.sick, 0.3, 0.1), np.full(8000, 0.8)])
    y = pd.DataFrame({"time": np.ceil(latent.min(axis=1)), "status": latent.argmin(axis=1) + 1})
    data = transition_data(X, y, horizon=2)
    assert data.other_event is not None
    hazard = learner.fit(data).cumulative(np.array([[0.0], [1.0]]), np.array([2.0]))
    assert hazard[:, 0] == pytest.approx([0.2, 0.6], rel=0.1)


def test_a_tree_draws_whole_groups():
    cohort = simulate_prostate(600)
    data = replace(transition_data(cohort.X, cohort.y), patient=np.arange(600) % 10)
    sizes = np.round(1 / (5 * RandomForest(n_trees=5).fit(data).leaf_weight))
    assert sizes.sum() == 5 * 7 * 60  # 63.2% of ten groups, rounded up


def test_boosting_does_not_learn_a_groups_noise_from_its_other_rows():
    random = np.random.default_rng(4)
    X = pd.DataFrame(random.normal(size=(200, 5))).add_prefix("noise")
    copies = exponential_data(X, np.full(200, 0.2), random).take(np.arange(200).repeat(6))
    grouped, apart = (
        risks(GradientBoosting().fit(own), copies.values).std()
        for own in (copies, replace(copies, patient=np.arange(1200)))
    )
    assert grouped < 0.3 * apart


def test_bins_are_finer_among_the_events_and_in_the_tails():
    random = np.random.default_rng(5)
    X = pd.DataFrame({"x": random.normal(size=10_000)})
    data = exponential_data(X, 0.002 * np.exp(-2 * X.x), random)
    cuts = make_bins(data, [0], 1.0 * data.event, np.ones(len(data))).table
    assert (cuts < np.quantile(X.x, 0.02)).sum() >= 8  # even quantiles have one there
    assert cuts[-1] > np.quantile(X.x, 0.995)


@both
def test_a_gap_indicator_is_used(learner):
    random = np.random.default_rng(6)
    untested = random.random(1500) < 0.3
    X = pd.DataFrame({"lab": np.where(untested, np.nan, random.integers(3, size=1500))})
    data = exponential_data(X, np.where(untested, 0.02, 0.2), random)
    told = risks(learner.fit(data), np.array([[1.0, 1.0], [1.0, 0.0]]))
    assert told == pytest.approx(-np.expm1(-5 * np.array([0.02, 0.2])), abs=0.07)


@both
@pytest.mark.parametrize("n_levels", [12, 150])
def test_every_level_is_used_whatever_its_name(learner, n_levels):
    random = np.random.default_rng(7)
    level, new_name = np.arange(4500) % n_levels, random.permutation(n_levels)
    X = pd.DataFrame({"centre": [f"centre {k:03}" for k in level]})
    data = exponential_data(X, np.where(level % 2, 0.4, 0.05), random)
    renamed = replace(data, values=new_name[data.values.astype(int)].astype(float))
    told = risks(learner.fit(data), np.arange(n_levels, dtype=float)[:, None])
    assert (told == risks(learner.fit(renamed), new_name[:, None].astype(float))).all()
    assert np.mean(told[1::2] > 0.6) > 0.95
    assert np.mean(told[::2] < 0.45) > 0.95


@both
def test_of_many_columns_the_telling_ones_are_found_and_few_are_stored(learner):
    random = np.random.default_rng(8)
    X = pd.DataFrame(random.normal(size=(200, 1500))).add_prefix("gene")
    data = exponential_data(X, 0.1 * np.exp(1.5 * X.gene700 + X.gene9**2), random)
    hazard = learner.fit(data)
    assert {9, 700} <= set(hazard.bins.column)
    assert len(hazard.bins) == len(np.setdiff1d(hazard.trees.feature, [len(hazard.bins)])) < 400


def test_boosting_in_stages_is_as_accurate_as_on_all_records(monkeypatch):
    random = np.random.default_rng(9)
    X, new = (
        pd.DataFrame(random.normal(size=(5000, 3)), columns=list("abc")),
        random.normal(size=(2000, 3)),
    )
    data = exponential_data(X, 0.05 * np.exp(X.a + 0.5 * X.b * X.c), random)
    truth = -np.expm1(-0.25 * np.exp(new[:, 0] + 0.5 * new[:, 1] * new[:, 2]))

    def error():
        return np.sqrt(np.mean((risks(GradientBoosting().fit(data), new) - truth) ** 2))

    whole = error()
    monkeypatch.setattr(boosting, "_MOST_RECORDS", 0)
    monkeypatch.setattr(boosting, "_RECORDS_PER_STAGE", 6000)
    assert whole != error() < 1.1 * whole


def test_without_xgboost_only_boosting_is_missing():
    script = """
import sys
sys.modules["xgboost"] = None
import jssl.fitting.boosting
from jssl.learners.catalog import preset
learners, notes = preset("default", 100, 5)
print("boosting" in learners, *notes)
"""
    said = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert said.startswith("False")
    assert "pip install xgboost" in said
