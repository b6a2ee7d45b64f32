"""Steep tails, typing errors, gaps, many levels and many columns in the regression learners."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks import tails
from jssl.fitting.design import penalized_design
from jssl.fitting.newton import maximize
from jssl.fitting.partial_likelihood import RiskSets
from jssl.fitting.tuning import tuning_sample
from jssl.learners import PRESETS, Cox, PenalizedCox, RidgeCox, SplineCox, Weibull
from jssl.learners.catalog import preset
from tests.library.fitting import fit, transition_data

SPLINE = PRESETS["default"]["spline"]
TUNED = {"ridge": RidgeCox(), "lasso": PenalizedCox(), "spline": SPLINE}


def risk(hazard, values, time=5.0):
    return -np.expm1(-hazard.cumulative(np.ascontiguousarray(values), np.array([time]))[:, 0])


def outcomes(random, rate):
    time, end = random.exponential(1 / rate), random.uniform(2, 10, len(rate))
    return pd.DataFrame({"time": np.minimum(time, end), "status": 1 * (time < end)})


@pytest.mark.parametrize("shape", ["low tail", "skewed but straight", "threshold"])
def test_splines_give_the_sickest_their_risk(shape):
    new, _, truth = tails.simulate(shape, 50_000, 99)
    sickest = new.iloc[truth.argsort()[-100:]]
    cohorts = [tails.simulate(shape, 20_000, seed)[:2] for seed in range(3)]
    told = [risk(SPLINE.fit(transition_data(X, y, 5)), sickest).mean() for X, y in cohorts]
    without_death = -np.expm1(-5 * tails.RATES[shape](sickest)).mean()
    assert np.mean(told) == pytest.approx(without_death, rel=0.15)


@pytest.mark.parametrize(("column", "typed"), [("marker", 900), ("marker", -999), ("age", 650)])
def test_one_typing_error_does_not_move_a_spline(column, typed):
    X, y, truth = tails.simulate("skewed but straight", 5000, 0)
    wrong = X.copy()
    wrong.loc[y.time.idxmax(), column] = typed
    clean, found = (risk(SPLINE.fit(transition_data(own, y, 5)), X) for own in (X, wrong))
    sickest = truth.argsort()[-10:]
    assert found[sickest].mean() == pytest.approx(clean[sickest].mean(), rel=0.03)
    assert np.abs(found - clean).mean() < 0.001


@pytest.mark.parametrize("name", TUNED)
def test_a_test_that_was_not_ordered_is_good_news(name):
    random = np.random.default_rng(0)
    ill, lab = random.normal(size=(2, 3000))
    tested = random.random(3000) < 1 / (1 + np.exp(-1.5 * ill))
    X, rate = pd.DataFrame({"lab": np.where(tested, lab, np.nan)}), 0.04 * np.exp(0.8 * ill)
    data = transition_data(X, outcomes(random, rate), 5)
    untested = data.values[data.values[:, 1] == 1]
    truth = -np.expm1(-5 * rate[~tested]).mean()
    assert risk(TUNED[name].fit(data), untested).mean() == pytest.approx(truth, rel=0.15)
    assert risk(Cox().fit(data), untested).mean() > 1.25 * truth


@pytest.fixture(scope="module")
def centres():
    """40 centres, of which the smallest have no events, or are absent from a fold."""
    random = np.random.default_rng(0)
    sizes = np.geomspace(1, 100, 40)
    centre, age = random.choice(40, 1200, p=sizes / sizes.sum()), random.normal(size=1200)
    rate = 0.05 * np.exp(0.5 * age + random.normal(0, 0.7, 40)[centre])
    return centre, age, outcomes(random, rate), -np.expm1(-5 * rate)


@pytest.mark.parametrize("learner", [*TUNED.values(), Cox(), Cox(ridge=5), Weibull()], ids=repr)
def test_many_levels_are_used_and_their_names_do_not_matter(learner, centres):
    centre, age, y, truth = centres
    found = []
    for codes in (centre, 39 - centre):
        X = pd.DataFrame({"age": age, "centre": [f"c{code:02}" for code in codes]})
        model = fit(X, y, [learner], horizon=5)
        found.append((model.predict(X), model.leaderboard_.loss.iloc[0]))
    assert found[0][0] == pytest.approx(found[1][0], abs=1e-6)
    assert found[0][1] == pytest.approx(found[1][1], rel=1e-6)
    assert np.mean((found[0][0] - truth) ** 2) < 0.3 * truth.var()


@pytest.fixture(scope="module")
def wide():
    random = np.random.default_rng(0)
    pathway = random.normal(size=(80, 1))
    X = pd.DataFrame(pathway * (np.arange(300) < 60) + random.normal(size=(80, 300)))
    return transition_data(X.add_prefix("gene"), outcomes(random, 0.3 * np.exp(pathway[:, 0])), 5)


def test_the_rows_space_gives_the_exact_ridge_fit(wide):
    matrix = penalized_design(wide, wide.columns()).matrix
    exact = maximize(RiskSets.of(wide), matrix, 200 * np.eye(300)).coefficients
    assert Cox(ridge=200).fit(wide).coefficients == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize("learner", [RidgeCox(), SplineCox(), Cox(), Weibull()], ids=type)
def test_more_columns_than_rows_give_a_finite_fit(learner, wide):
    data = wide.for_learner()
    hazard = learner.fit(data)
    hazard.check([0] * 300)
    assert np.corrcoef(risk(hazard, data.values), data.values[:, :60].mean(axis=1))[0, 1] > 0.5
    assert bool(data.warnings) != isinstance(learner, RidgeCox)


def test_the_default_preset_adapts_to_wide_cohorts_and_says_so():
    assert preset("default", 500, 60) == (PRESETS["default"], [])
    assert preset("paper", 240, 7399) == (PRESETS["paper"], [])
    learners, (note,) = preset("default", 240, 7399)
    assert set(learners) == {"nelson_aalen", "ridge", "elastic_net", "forest", "boosting"}
    assert "elastic_net in place of cox, spline" in note
    assert "ridge" not in preset("default", 5000, 7399)[0]


def test_a_very_large_cohort_takes_short_cuts_to_the_same_fit(monkeypatch):
    X, y, _ = tails.simulate("low tail", 12_000, 0)
    data = transition_data(X.assign(sex=np.arange(len(X)) % 2), y, 5)
    learners = Cox(strata=["sex"]), RidgeCox()
    expected = [learner.fit(data).coefficients for learner in learners]
    monkeypatch.setattr("jssl.fitting.tuning._ENOUGH_ROWS", 2000)
    rows, risk_sets = tuning_sample(data)
    assert (risk_sets.event.sum(), len(rows) < 2500) == (data.event.sum(), True)
    assert risk_sets.weight.sum() == pytest.approx(len(data), rel=0.05)
    assert learners[1].fit(data).coefficients == pytest.approx(expected[1], abs=0.05)
    monkeypatch.setattr("jssl.fitting.tuning._ENOUGH_EVENTS", 40)
    monkeypatch.setattr("jssl.fitting.cox._ROWS_FOR_A_ROUGH_START", 1000)
    assert learners[0].fit(data).coefficients == pytest.approx(expected[0], abs=1e-7)


def test_coxnet_needs_none_of_the_solvers_of_scikit_survivals_svm():
    code = "import sys; sys.modules.update(ecos=None, osqp=None); import jssl.fitting.coxnet"
    subprocess.run([sys.executable, "-c", code], check=True)
