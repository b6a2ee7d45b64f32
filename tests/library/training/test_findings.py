"""Errors that an average hides: each is mended, or the researcher is told."""

import io

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import cross_val_score

import jssl
from jssl.datasets import simulate_kidney, simulate_prostate
from jssl.learners import Cox, NelsonAalen, RandomForest, RidgeCox
from tests.library.fitting import fit


def follow(random, *rates):
    """Constant hazards, and censoring between 1 and 11."""
    latent = np.column_stack(
        [random.uniform(1, 11, len(rates[0])), *map(random.exponential, 1 / np.array(rates))]
    )
    return pd.DataFrame({"time": latent.min(axis=1), "status": latent.argmin(axis=1)})


def found(model, code):
    return next((finding for finding in model.findings_ if finding["code"] == code), None)


def test_a_winner_that_ignores_telling_covariates_is_a_serious_finding():
    ignored = 0
    for seed in range(25):
        random = np.random.default_rng(seed)
        X = pd.DataFrame(random.normal(size=(1500, 6))).add_prefix("x")
        y = follow(random, 0.003 * np.exp(1.2 * X.x0), 0.08 * np.exp(X.x1), np.full(1500, 0.01))
        model = fit(X, y, [NelsonAalen(), Cox()], 5, cv=5)
        finding = found(model, "covariates_ignored")
        assert bool(finding) == (model.winner_["cause_1"] == "nelson_aalen")
        if finding:
            ignored += 1
            assert finding["severity"] == "serious"
            assert all(word in finding["message"] for word in ("'cause_1'", "'cox'", "ensemble"))
            assert "cause_3" not in finding["message"]  # which no covariate affects
    assert ignored >= 2


def test_too_few_events_by_rileys_criteria():
    """pmsampsize's rule: 10 parameters, 20% events, so R2 = 0.15 * 0.648, need 875 patients."""
    random = np.random.default_rng(0)
    for n, is_short in ((870, True), (880, False)):
        X = pd.DataFrame(random.normal(size=(n, 10))).add_prefix("x")
        y = pd.DataFrame({"time": random.uniform(1, 9, n), "status": 1 * (np.arange(n) % 5 == 0)})
        plan = jssl.JointSurvivalSuperLearner(5).plan(X, y)
        notes = [each["message"] for each in plan.findings if each["code"] == "sample_size"]
        assert ["has 174 and needs about 175" in each for each in notes] == [True] * is_short


@pytest.mark.parametrize("leak", ["time", "status"])
def test_a_model_that_is_too_good_names_the_column_behind_it(leak):
    cohort, random = simulate_kidney(1500), np.random.default_rng(0)
    y, noise = cohort.y.assign(status=1 * (cohort.y.status > 0)), random.normal(size=1500)
    marker = y.time * np.exp(0.3 * noise) if leak == "time" else y.status + 0.3 * noise
    X = cohort.X.assign(marker=marker)
    finding = found(fit(X, y, [Cox()], 2, covariates=list(X)), "too_good_to_be_true")
    assert (finding["severity"], finding["columns"]) == ("serious", ["marker"])
    assert not found(fit(cohort.X, cohort.y, [Cox()], 5), "too_good_to_be_true")


@pytest.mark.parametrize("remedy", ["indicator", "sets"])
def test_those_who_were_not_tested_get_their_own_risk(remedy):
    random = np.random.default_rng(0)
    age, looks_ill, lab = random.normal(size=(3, 5000))
    rate, untested = 0.04 * np.exp(0.4 * age + 0.3 * lab + 0.8 * looks_ill), looks_ill < 0
    X = pd.DataFrame({"age": age, "lab": np.where(untested, np.nan, lab)})
    y, truth = follow(random, rate), 1 - np.exp(-5 * rate)
    sets = {"covariate_sets": {"short": ["age"], "long": ["age", "lab"]}}
    model = fit(X, y, [Cox()], 5, **sets) if remedy == "sets" else fit(X, y, [RidgeCox()], 5)
    model.save(file := io.BytesIO())
    risks = jssl.load(file).predict(X)
    for rows in (untested, ~untested):
        assert risks[rows].mean() == pytest.approx(truth[rows].mean(), rel=0.1)
    assert fit(X, y, [Cox()], 5).predict(X)[untested].mean() > 1.5 * truth[untested].mean()


def test_a_new_level_gets_the_average_over_the_levels():
    cohort = simulate_prostate(400)
    allowed = {"covariate_overrides": {"stage": {"allow_new_levels": True}}}
    model = fit(
        cohort.X, cohort.y, [Cox(), RandomForest(n_trees=5)], selection="ensemble", **allowed
    )
    shares, X = cohort.X.stage.value_counts(normalize=True), cohort.X[:3]
    expected = sum(share * model.predict(X.assign(stage=level)) for level, share in shares.items())
    expected[1] = model.predict(X)[1]
    with pytest.warns(jssl.JsslWarning, match="'stage'.*average"):
        assert model.predict(X.assign(stage=["T9", X.stage[1], "T9"])) == pytest.approx(expected)


def test_a_gap_or_level_that_only_a_held_out_fold_has_is_scored():
    cohort = simulate_prostate(200)
    X = cohort.X.copy()
    X.loc[0, "logPSA"], X.loc[1, "stage"] = np.nan, "T9"
    estimator = jssl.JointSurvivalSuperLearner(20, [Cox()], cv=2)
    with pytest.warns(jssl.JsslWarning, match="2 rows have a gap or a level"):
        scores = cross_val_score(estimator, X, cohort.y, cv=2)
    assert scores == pytest.approx(cross_val_score(estimator, cohort.X, cohort.y, cv=2), rel=0.02)


def test_a_stratum_whose_follow_up_ends_early_is_warned_of():
    cohort = simulate_prostate(300)
    is_short = (cohort.X.hormones == "Yes") & (cohort.y.time > 6)
    y = cohort.y.mask(is_short, pd.Series({"time": 6, "status": 0}), axis=1)
    model = fit(cohort.X, y, [Cox(strata=["hormones"])]).model_
    patients = model.schema.encode(cohort.X[:2].assign(hormones=["No", "Yes"]))
    assert model.cautions(patients, [3, 6]) == {}
    ((row, (text,)),) = model.cautions(patients, [6, 36]).items()
    assert (row, "this 'hormones' ends near time 6" in text) == (1, True)


def test_a_prediction_that_is_flat_for_want_of_data_says_so():
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.normal(size=(1500, 2)), columns=["marker", "noise"])
    y = follow(random, 0.03 * np.exp(1.2 * X.marker))
    patients = pd.DataFrame({"marker": [X.marker.max(), 1, 1], "noise": [0, 0, 1]})
    for learner, warned in ((RandomForest(n_trees=30), [0]), (Cox(), [])):
        model = fit(X, y, [learner], 5).model_
        cautions = model.cautions(model.schema.encode(patients), 5)
        assert list(cautions) == warned
        assert all("'marker' this high" in texts[0] for texts in cautions.values())


def test_findings_and_the_study_are_saved_with_the_model():
    table = simulate_prostate(200).frame.assign(site=["A", "B"] * 100)
    table.loc[0, "time"] = np.nan
    options = {"rows": {"site": "A"}, "drop_incomplete": True, "exclude": ["sDose"]}
    model = fit(table, table, [Cox()], 20, **options)
    model.save(file := io.BytesIO())
    loaded = jssl.load(file)
    assert loaded.findings_ == model.findings_
    assert [step["rows"] for step in loaded.flow_["dropped"]] == [100, 1]
    assert options.items() <= loaded.get_params().items()
    assert loaded.score(table, table) == loaded.fit(table, table).score(table, table)
