"""Sampling weights, groups, late entry and overall death."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from jssl import DataError, JointSurvivalSuperLearner
from jssl.evaluation import evaluate_risk, validate
from jssl.learners import Cox, RandomForest
from tests.library.evaluation import literal
from tests.library.evaluation.literal import as_array, tied_cohort


def estimator(horizon=5, library=None, **options):
    return JointSurvivalSuperLearner(horizon, library or [Cox()], cv=2, n_jobs=1, **options)


def latent(n, seed):
    """A covariate, the time and cause of the first event, and the rate of each cause."""
    random = np.random.default_rng(seed)
    x = random.normal(size=n)
    rates = np.column_stack([0.08 * np.exp(0.9 * x), np.full(n, 0.04)])
    times = random.exponential(1 / rates)
    return random, x, times.min(axis=1), times.argmin(axis=1) + 1, rates


def observed(x, time, cause, censoring, **columns):
    status = np.where(time <= censoring, cause, 0)
    return pd.DataFrame({"x": x, "time": np.minimum(time, censoring), "status": status, **columns})


def cohort(n, seed):
    random, x, time, cause, _ = latent(n, seed)
    return observed(x, time, cause, random.uniform(0, 20, n))


def table_of(validation):
    return validation.to_frame()[["estimate", "lower", "upper"]].to_numpy(float)


@pytest.fixture(scope="module")
def model():
    return estimator(8).fit(*[cohort(3000, 99)] * 2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("has_entry", [False, True])
def test_figures_and_sandwich_errors_match_literal_formulas(seed, has_entry):
    outcome, risk = tied_cohort(seed, n=80)
    random = np.random.default_rng(seed)
    weight, group = random.choice([1.0, 2.5, 7.0], 80), random.integers(0, 25, 80)
    entry = np.floor(outcome.time * random.random(80) ** 2) if has_entry else None
    outcome = replace(outcome, weight=weight, group=group, entry=entry)

    def statistics(mass):
        return literal.figures(outcome, risk, 1, 5, mass * weight)

    found = evaluate_risk(outcome, as_array(risk), [5], thresholds=[0.3]).at(1, 5)
    errors = literal.standard_errors(statistics, 80, group=group)
    for name, value in statistics(np.ones(80)).items():
        figure = found.net_benefit[0].model if name == "net_benefit" else getattr(found, name)
        assert figure.estimate == pytest.approx(value, abs=1e-12), name
        assert figure.standard_error == pytest.approx(errors[name], rel=1e-4), name


def test_a_weight_is_so_many_copies_of_a_row_at_any_scale():
    outcome, risk = tied_cohort(0, n=200)
    copies = np.random.default_rng(0).integers(1, 4, 200)
    rows = np.repeat(np.arange(200), copies)
    weighted, scaled = (
        evaluate_risk(outcome, as_array(risk), [5], weights=copies * scale) for scale in (1, 1e-7)
    )
    copied = evaluate_risk(outcome.take(rows), as_array(risk[rows]), [5], groups=rows)
    np.testing.assert_allclose(table_of(scaled), table_of(weighted), rtol=1e-5)
    for name in ("estimate", "standard_error"):
        np.testing.assert_allclose(copied.to_frame()[name], weighted.to_frame()[name], rtol=1e-5)


def test_a_trivial_design_changes_nothing(model):
    new = cohort(300, 1).assign(one=3.0, own=np.arange(300), entry=0.0)
    outcome = {"time": "time", "status": "status", "delayed_entry": "entry"}
    plain = validate(model, new, new, [5], importance=True)
    stated = validate(
        model, new, new, [5], importance=True, weights="one", groups="own", outcome=outcome
    )
    assert (stated.performance, stated.importance) == (plain.performance, plain.importance)


def test_a_weighted_case_cohort_sample_recovers_the_whole_cohorts_figures(model):
    whole = cohort(12_000, 2)
    is_case = whole.status == 1
    kept = is_case | (np.random.default_rng(0).random(12_000) < 0.15)
    sample = whole.assign(weight=np.where(is_case, 1, 1 / 0.15))[kept]
    truth = validate(model, whole, whole, [5], importance=True)
    found = validate(model, sample, sample, [5], weights="weight", importance=True)

    pairs = [(found.importance[0].brier_increase, truth.importance[0].brier_increase)]
    for name in ("observed", "observed_expected", "ipa", "auc", "calibration_slope"):
        pairs.append((getattr(found.at(1, 5), name), getattr(truth.at(1, 5), name)))
    assert all(own.lower < full.estimate < own.upper for own, full in pairs)
    assert found.at(1, 5).calibration[0].predicted == pytest.approx(
        truth.at(1, 5).calibration[0].predicted, rel=0.1
    )
    ignored = validate(model, sample, sample, [5])
    assert "miscalibrated" in [finding["code"] for finding in ignored.findings]


@pytest.mark.parametrize("given_as", ["name", "values"])
def test_four_rows_for_each_patient_give_an_honest_auc_and_width(given_as):
    patients = cohort(250, 3).assign(noise=np.random.default_rng(0).normal(size=250))
    rows = patients.loc[patients.index.repeat(4)].reset_index(names="family")
    library = {"1": [RandomForest(n_trees=15, min_leaf=3)], "2": [Cox()], "censoring": [Cox()]}
    unfitted = estimator(library=library, covariates=["x", "noise"])
    if given_as == "name":
        fitted = unfitted.set_params(groups="family").fit(rows, rows).model_
    else:
        rows, family = rows.drop(columns="family"), rows.family.to_numpy()
        fitted = unfitted.fit(rows, rows, groups=family)
    nested = validate(fitted, rows, rows, [5], nested=True, folds=3)

    single = validate(estimator(), patients, patients, [5], nested=True, folds=3).at(1, 5)
    assert nested.groups == 250
    assert nested.at(1, 5).auc.estimate < single.auc.estimate
    assert nested.at(1, 5).observed.standard_error == pytest.approx(single.observed.standard_error)


@pytest.mark.parametrize("start", [None, 2.0])
def test_late_entry_is_scored_as_if_everyone_were_followed_from_the_start(model, start):
    random, x, time, cause, _ = latent(12_000, 4)
    entry = random.uniform(-1, 6, 12_000).clip(0)
    prevalent = observed(x, time, cause, entry + random.uniform(1, 5, 12_000), entry=entry)
    prevalent, everyone = prevalent[time > entry], observed(x, time, cause, 9.0)
    outcome = {"time": "time", "status": "status", "delayed_entry": "entry"}
    found = validate(model, prevalent, prevalent, [7], outcome=outcome, event_free_at=start)
    truth = validate(model, everyone, everyone, [7], event_free_at=start).at(1, 7)

    assert not [finding for finding in found.findings if finding["severity"] == "serious"]
    assert truth.observed_expected.estimate == pytest.approx(1, abs=0.1)
    for name in ("observed", "observed_expected", "brier", "ipa", "auc", "calibration_slope"):
        figure = getattr(found.at(1, 7), name)
        assert abs(figure.estimate - getattr(truth, name).estimate) < 2.5 * figure.standard_error
    ignored = validate(model, prevalent, prevalent, [7], event_free_at=start).at(1, 7)
    assert ignored.observed.upper < truth.observed.estimate


def test_on_the_age_scale_scoring_waits_for_patients_and_names_what_biases_it():
    random, x, time, cause, _ = latent(2500, 5)
    entry = random.uniform(0, 6, 2500)
    ages = observed(x, 50 + time, cause, 55 + entry, entry=50 + entry)[time > entry]
    outcome = {"time": "time", "status": "status", "delayed_entry": "entry"}
    fitted = estimator(57, outcome=outcome, covariates=["x"]).fit(ages, ages)

    def run(table=ages, **options):
        return validate(fitted, table, table, [57], nested=True, folds=2, **options)

    assert 50 < run().event_free_at < 50.3
    landmark = run(event_free_at=53)
    assert landmark.at(1, 57).observed_expected.estimate == pytest.approx(1, abs=0.05)
    assert landmark.flow["dropped"] == [
        {"reason": "No longer at risk at time 53.", "rows": (ages.time <= 53).sum()}
    ]
    sicker_later = run(rows={"x": {"min": -9}}, table=ages[(ages.x > 0) == (ages.entry > 52)])
    assert "dependent_entry" in [finding["code"] for finding in sicker_later.findings]
    with pytest.raises(DataError, match=r"nobody is under observation\. Start later"):
        run(event_free_at=20)
    with pytest.raises(DataError, match="cannot weight patients who enter late"):
        run(censoring="model")
    assert (
        run(censoring="model", event_free_at=53, rows={"entry": {"max": 53}}).censoring == "model"
    )


def illness_and_death(n, seed):
    random, x, time, cause, _ = latent(n, seed)
    death = np.where(cause == 2, time, time + random.exponential(2, n))
    end = random.uniform(0, 20, n)
    columns = {"ill": (cause == 1) & (time <= end), "ill_at": np.minimum(time, end)}
    return pd.DataFrame({"x": x, "died": death <= end, "at": np.minimum(death, end), **columns})


def test_overall_death_is_validated_like_a_cause():
    events = {
        "illness": {"time": "ill_at", "status": "ill"},
        "death": {"time": "at", "status": "died"},
    }
    old, new = illness_and_death(1500, 0), illness_and_death(1500, 1)
    fitted = estimator(outcome={"events": events, "terminal": "death"}).fit(old, old)
    validation = validate(fitted, new, new, [5], compare_with=fitted, importance=True)

    overall = fitted.predict_overall_risk(new, [5])[:, 0]
    expected = evaluate_risk({"time": new["at"], "status": new.died}, as_array(overall, 1), [5])
    assert validation.causes == ["illness", "death", "overall_death"]
    assert validation.at("overall", 5).auc == expected.at(1, 5).auc
    assert validation.at("overall_death", 5).observed == expected.at(1, 5).observed
    assert validation.importance[-1].cause == "overall_death"

    modelled = {"censoring": "model", "censoring_library": [Cox()], "folds": 2}
    nested = validate(fitted, old, old, [5], nested=True, **modelled).at("overall", 5)
    assert nested.observed_expected.estimate == pytest.approx(1, abs=0.05)
    first_only = validate(fitted, new, new, [5], outcome={"events": events})
    assert first_only.overall is None
    assert "overall_not_scored" in [finding["code"] for finding in first_only.findings]


def test_each_centre_is_scored_by_a_training_on_the_others():
    table = cohort(600, 6).assign(centre=np.resize(["a", "b", "c"], 600), pair=np.arange(600) // 2)
    fitted = estimator(covariates=["x"]).fit(table, table)
    validation = validate(fitted, table, table, [5], leave_out="centre")

    assert (validation.left_out, validation.folds) == ("centre", 3)
    others, own = table[table.centre != "b"], table[table.centre == "b"]
    alone = validate(estimator(covariates=["x"]).fit(others, others), own, own, [5])
    assert validation.subgroups[1].level == "b"
    assert validation.subgroups[1].performance[0].brier.estimate == pytest.approx(
        alone.at(1, 5).brier.estimate
    )
    with pytest.raises(DataError, match="A group lies in several levels"):
        validate(fitted, table, table, [5], leave_out="centre", groups="pair")
    with_centre = estimator(covariates=["x", "centre"])
    assert validate(with_centre, table, table, [5], leave_out="centre").at(1, 5).ipa.lower > 0
