import io

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import jssl
from jssl import DataError, JointSurvivalSuperLearner
from jssl.datasets import simulate_prostate, simulate_treatment
from jssl.effects import cross_fit
from jssl.evaluation import ValidationOptions, evaluate_risk, plan_validation, validate
from jssl.learners import Cox, NelsonAalen, RandomForest

TRAINING, EXTERNAL = simulate_treatment(400), simulate_treatment(500, random_state=1)
OUTCOME = {"causes": {"1": "relapse", "2": "death"}, "time_unit": "years"}


def estimator(library=None, **options):
    options = {"outcome": OUTCOME, "cv": 2, "n_jobs": 1} | options
    return JointSurvivalSuperLearner(5, library or [Cox()], **options)


@pytest.fixture(scope="module")
def model():
    return estimator().fit(TRAINING.X, TRAINING.y)


def test_the_breast_cancer_validation_matches_the_published_figures(cohort):
    """riskRegression's figures, and the slope and net benefit of van Geloven et al. (BMJ 2022)."""
    cox = JointSurvivalSuperLearner(5, [Cox()]).fit(*cohort("breast_development"))
    found = validate(cox, *cohort("breast_validation"), [5], thresholds=[0.2]).at(1, 5)

    assert found.auc.estimate == pytest.approx(0.714911, abs=5e-4)
    assert found.auc.standard_error == pytest.approx(0.0271, abs=5e-5)
    assert found.brier.estimate == pytest.approx(0.087295, abs=5e-4)
    assert found.brier.standard_error == pytest.approx(0.00658, abs=5e-6)
    assert found.null_brier.estimate == pytest.approx(0.092555, abs=1e-6)
    assert found.ipa.estimate == pytest.approx(0.056828, abs=5e-4)
    assert found.observed.estimate == pytest.approx(0.103207, abs=1e-6)
    assert found.observed_expected.estimate == pytest.approx(0.805982, abs=2e-3)
    assert found.calibration_slope.estimate == pytest.approx(1.22, abs=5e-3)
    assert found.net_benefit[0].model.estimate == pytest.approx(0.014, abs=5e-4)


def test_the_training_cohort_is_refused_in_any_order_and_for_either_model(model):
    shuffled = TRAINING.frame.sample(frac=1, random_state=0)
    with pytest.raises(DataError, match=r"The model was trained on this cohort.*set `nested`"):
        validate(model, shuffled, shuffled, [5])
    other = estimator().fit(EXTERNAL.X, EXTERNAL.y)
    with pytest.raises(DataError, match="The other model was trained on this cohort"):
        validate(other, shuffled, shuffled, [5], compare_with=model)


def test_a_cohort_that_shares_patients_with_the_training_gets_a_warning(model):
    def suspects_overlap(frame):
        warnings = validate(model, frame, frame, [5]).warnings
        return any("seems to include training patients" in note for note in warnings)

    assert suspects_overlap(TRAINING.frame[TRAINING.X.diabetes == 0])
    assert suspects_overlap(pd.concat([TRAINING.frame, EXTERNAL.frame.head(200)]))
    assert not suspects_overlap(EXTERNAL.frame)


def test_nested_cross_validation_sees_through_a_forest_that_fits_noise():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 4)), columns=list("abcd"))
    forest = estimator([RandomForest(n_trees=20, min_leaf=3)]).fit(X, TRAINING.y)
    apparent = evaluate_risk(TRAINING.y, forest.predict_cumulative_incidence(X, 5), [5]).at(1, 5)
    nested = validate(forest, X, TRAINING.y, [5], nested=True)

    assert (nested.method, nested.folds) == ("nested_cross_validation", 5)
    assert apparent.auc.lower > 0.8
    assert nested.at(1, 5).auc.lower < 0.5 < nested.at(1, 5).auc.upper
    assert nested.at(1, 5).ipa.estimate < 0


def test_a_saved_model_repeats_the_training_that_made_it():
    X = TRAINING.X.assign(severity=TRAINING.X.severity.mask(np.arange(400) % 7 == 0))
    sets = {"small": ["age", "diabetes"], "large": ["age", "diabetes", "severity"]}
    options = {"selection": "ensemble", "covariate_sets": sets, "random_state": 4}
    unfitted = estimator([NelsonAalen(), Cox()], **options)
    saved = io.BytesIO()
    clone(unfitted).fit(X, TRAINING.y).save(saved)
    loaded = jssl.load(io.BytesIO(saved.getvalue())).model_

    first, second = (
        validate(each, X, TRAINING.y, [2, 5], nested=True, folds=3, seed=4, importance=True)
        for each in (unfitted, loaded)
    )
    assert first == second
    risk = cross_fit(unfitted, X, TRAINING.y, folds=3).predict([2, 5])
    assert first.at("relapse", 5).ipa == evaluate_risk(TRAINING.y, risk, [2, 5]).at(1, 5).ipa


def test_a_custom_learner_is_refitted_from_the_estimator_that_holds_it():
    class Custom:
        def fit(self, data):
            return Cox().fit(data)

    custom = estimator([Custom()]).fit(TRAINING.X, TRAINING.y)
    arguments = (TRAINING.X, TRAINING.y, [5])
    found, expected = (
        validate(each, *arguments, nested=True, folds=2) for each in (custom, estimator())
    )
    assert found.performance == expected.performance
    with pytest.raises(DataError, match="Validate the estimator that holds the learner"):
        validate(custom.model_, *arguments, nested=True)


def test_causes_are_matched_by_name_whatever_their_codes(model):
    recoded = EXTERNAL.y.assign(status=EXTERNAL.y.status.map({0: 9, 1: 2, 2: 1}))
    spec = {"time": "time", "status": "status", "censored": 9}
    spec["causes"] = {"1": "death", "2": "relapse"}
    expected = validate(model, EXTERNAL.X, EXTERNAL.y, [5])
    assert (
        validate(model, EXTERNAL.X, recoded, [5], outcome=spec).performance == expected.performance
    )

    swapped = TRAINING.y.assign(status=TRAINING.y.status.map({0: 9, 1: 2, 2: 1}))
    twin = estimator(outcome=spec).fit(TRAINING.X, swapped)
    comparison = validate(model, EXTERNAL.X, EXTERNAL.y, [5], compare_with=twin).comparison
    assert [each.brier.estimate for each in comparison.differences] == pytest.approx([0, 0])
    with pytest.raises(DataError, match="The other model was trained on this cohort"):
        validate(
            estimator().fit(EXTERNAL.X, EXTERNAL.y), TRAINING.X, TRAINING.y, [5], compare_with=twin
        )


def test_importance_and_comparison_find_the_covariate_that_matters():
    training, external = simulate_treatment(1000), simulate_treatment(3000, random_state=1)
    X, new = (each.X.assign(noise=np.sin(np.arange(len(each.X)))) for each in (training, external))
    full, poor = (estimator(covariates=names).fit(X, training.y) for names in (None, ["age"]))
    validation = validate(full, new, external.y, [5], compare_with=poor, importance=True)

    relapse = {e.covariate: e.brier_increase for e in validation.importance if e.cause == "relapse"}
    assert next(iter(relapse)) == "severity"
    assert relapse["severity"].lower > 0.02
    assert abs(relapse["noise"].estimate) < 0.002
    difference = validation.comparison.differences[0]
    assert difference.brier.upper < 0 < min(difference.auc.lower, difference.ipa.lower)


def test_a_censoring_model_removes_the_bias_that_kaplan_meier_has():
    cox = JointSurvivalSuperLearner(24, [Cox()]).fit(*[simulate_prostate(500).frame] * 2)
    cohort = simulate_prostate(6000, random_state=1)
    # Those at high risk drop out early, as they would if they moved to another clinic.
    rate = np.exp(0.7 * (cohort.location[:, 0].mean() - cohort.location[:, 0])) / 25
    event, censoring = cohort.latent_times[:, 0], np.random.default_rng(0).exponential(1 / rate)
    y = {"time": np.minimum(event, censoring), "status": (event <= censoring).astype(int)}
    options = {"censoring_library": [NelsonAalen(), Cox()], "folds": 2}
    modelled = validate(cox, cohort.X, y, [24], censoring="model", **options)

    truth, observed = np.mean(event <= 24), modelled.at(1, 24).observed
    assert modelled.censoring_learners == [{"cox": 1.0}] * 2
    assert observed.lower < truth < observed.upper
    assert validate(cox, cohort.X, y, [24]).at(1, 24).observed.upper < truth


def test_progress_rises_to_1_and_a_rerun_resumes_from_its_checkpoints(model):
    options = ValidationOptions(nested=True, folds=2, censoring="model")
    plan = plan_validation(model, TRAINING.X, TRAINING.y, [5], options)
    steps, checkpoints = [], {}
    first = plan.run(1, steps.append, checkpoints)
    fractions = [step.fraction for step in steps]
    assert np.all(np.diff(fractions) > -1e-12)
    assert fractions[-1] == 1
    assert len(checkpoints) == 2 * (2 + 5)

    class ReadOnly(dict):
        def __setitem__(self, key, value):
            raise AssertionError("a finished fold was computed again")

    assert plan.run(1, None, ReadOnly(checkpoints)) == first


def test_extrapolated_patients_are_counted(model):
    X = EXTERNAL.X.assign(age=np.where(np.arange(500) < 40, 140, 65))
    warnings = validate(model, X, EXTERNAL.y, [5]).warnings
    assert any(note.startswith("For 40 of 500 patients: 'age' is outside") for note in warnings)


def spec(**changes):
    return {"outcome": {"time": "time", "status": "status"} | OUTCOME | changes}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": [6]}, "between 0 and the horizon, 5"),
        ({"X": EXTERNAL.X.drop(columns="age")}, "column 'age': There is no such column"),
        ({"X": EXTERNAL.X.assign(treatment="placebo")}, "row 1, column 'treatment'"),
        ({"X": EXTERNAL.X.head(10)}, "X has 10 rows and y has 500"),
        ({"X": EXTERNAL.X[::-1]}, "same row labels in different orders"),
        ({"X": EXTERNAL.frame, "subgroups": ["status"]}, "must be known at time 0"),
        ({"subgroups": ["age"]}, "500 distinct values"),
        ({"nested": True}, "was not trained on this cohort"),
        ({"model": estimator()}, "The model is not fitted"),
        ({"model": object()}, "Give its risks to evaluate_risk"),
        ({"censoring": "cox"}, "column 'censoring': Input should be 'kaplan_meier' or 'model'"),
        ({"censoring_library": "paper"}, "need `censoring` set to 'model'"),
        (spec(causes={"1": "stroke", "2": "death"}), "predicts 'relapse', 'death', not 'stroke'"),
        (spec(time_unit="months"), "counts time in years, and this outcome in months"),
    ],
)
def test_bad_requests_are_refused(model, change, message):
    with pytest.raises(DataError, match=message):
        validate(**{"model": model, "X": EXTERNAL.X, "y": EXTERNAL.y, "times": [5]} | change)


@pytest.mark.parametrize("nested", [False, True])
def test_a_poorer_covariate_set_can_be_validated_on_complete_rows(nested):
    basic = ["age", "treatment"]
    both = estimator(covariate_sets={"basic": basic, "full": list(TRAINING.X)})
    both, alone = (each.fit(TRAINING.X, TRAINING.y) for each in (both, estimator(covariates=basic)))
    cohort = TRAINING if nested else EXTERNAL

    def brier(model, **options):
        return validate(model, cohort.X, cohort.y, [3], nested=nested, **options).at(1, 3).brier

    assert brier(both, covariate_set="basic").estimate == pytest.approx(brier(alone).estimate)
    assert brier(both).estimate != pytest.approx(brier(alone).estimate)
    with pytest.raises(DataError, match="no covariate set 'short'"):
        brier(both, covariate_set="short")


@pytest.mark.parametrize(("censoring", "warns"), [("dependent", True), ("independent", False)])
def test_kaplan_meier_weights_warn_when_censoring_follows_the_risk(censoring, warns):
    old, new = (simulate_prostate(1500, censoring, random_state=seed) for seed in (0, 1))
    model = JointSurvivalSuperLearner(36, [Cox()]).fit(old.X, old.y)
    notes = validate(model, new.X, new.y, [36]).warnings
    assert any("Kaplan-Meier weights bias" in note for note in notes) == warns
