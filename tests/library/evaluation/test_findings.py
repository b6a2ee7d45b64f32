"""What a validation says about its cohort and its figures."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from jssl import DataError, JointSurvivalSuperLearner
from jssl.covariates import CovariateSchema
from jssl.datasets import simulate_treatment
from jssl.evaluation import evaluate_risk, validate
from jssl.learners import Cox
from jssl.sketch import _bucket_sums, _distinct_rows, cohort_sketch, shared_rows
from tests.library.evaluation.literal import as_array, outcome_of

TRAINING, EXTERNAL = (simulate_treatment(800, random_state=seed).frame for seed in (0, 1))
OUTCOME = {"causes": {"1": "relapse", "2": "death"}}


def fitted(table, horizon=5, **options):
    return JointSurvivalSuperLearner(horizon, [Cox()], cv=2, n_jobs=1, **options).fit(table, table)


def found(validation, severity="serious"):
    return {each["code"]: each for each in validation.findings if each["severity"] == severity}


@pytest.fixture(scope="module")
def model():
    return fitted(TRAINING, outcome=OUTCOME)


def registry(n, seed, closes=True):
    """Entry from 2005, and all follow-up ends in 2020; or else censoring that ignores the year."""
    random = np.random.default_rng(seed)
    entry, x = random.uniform(2005, 2020, n), random.normal(size=n)
    event = random.exponential(1 / (0.06 * np.exp(0.7 * x - 0.06 * (entry - 2012))))
    end = 2020 - (entry if closes else random.permutation(entry))
    outcome = {"time": np.minimum(event, end), "status": 1 * (event <= end)}
    return pd.DataFrame({"x": x, "year": np.floor(entry), **outcome})


@pytest.mark.parametrize(
    "options", [{}, {"censoring": "model", "censoring_library": [Cox()], "folds": 2}]
)
def test_a_time_that_late_entrants_cannot_reach_is_serious(options):
    model, new = fitted(registry(1000, 0)), registry(2000, 1)
    validation = validate(model, new, new, [5], **options)
    finding = found(validation)["unsupported_time"]

    assert finding["columns"] == ["year"]
    assert int(finding["message"].split("%")[0]) == pytest.approx(33, abs=4)
    last = float(finding["message"].split("supported is ")[1].split(". ")[0])
    assert 0.6 < last < 1.6
    assert not any("Set `censoring` to 'model'" in warning for warning in validation.warnings)
    assert not found(validate(model, new, new, [5], rows={"year": {"max": 2014}}, **options))


@pytest.mark.parametrize(("n", "seed"), [(60, 0), (150, 1), (300, 2), (1500, 3)])
def test_heavy_censoring_alone_is_no_unsupported_time(n, seed):
    model, new = fitted(registry(400, 9, False), 11), registry(n, seed, closes=False)
    assert "unsupported_time" not in found(validate(model, new, new, [11]))


def test_training_rows_are_recognised_however_coarse_the_times():
    coarse = [simulate_treatment(1500, whole_years=True, random_state=k).frame for k in (0, 1)]
    model = fitted(coarse[0])

    def overlaps(table, **options):
        return "training_overlap" in found(validate(model, table, table, [5], **options))

    less_one = coarse[0].iloc[1:].sample(frac=1, random_state=0)
    assert overlaps(less_one)
    assert overlaps(less_one.astype({"age": "float32", "severity": "float32"}))
    assert overlaps(pd.concat([coarse[0].head(1000), coarse[1].head(1000)], ignore_index=True))
    assert not overlaps(coarse[1])
    for table, method in ((less_one, "nested_cross_validation"), (coarse[1], "external")):
        assert validate(model, table, table, [5], nested="auto", folds=2).method == method


def test_a_model_without_a_sketch_is_recognised_by_its_event_times(model):
    old, part = replace(model.model_, sketch=None), TRAINING.head(500)
    assert "event times" in found(validate(old, part, part, [5]))["training_overlap"]["message"]


def sketched(values, time):
    return values, outcome_of(time, np.arange(len(time)) % 3), CovariateSchema.infer(values)[0]


def test_a_small_cohort_less_one_row_is_recognised_and_no_other():
    def shares(seed):
        random = np.random.default_rng(seed)
        (values, outcome, schema), other = (
            sketched(random.normal(size=(200, 3)).round(1), random.integers(1, 6, 200))
            for _ in range(2)
        )
        sketch = cohort_sketch(values, outcome, schema)
        rests = [(values[1:], outcome.take(slice(1, None))), other[:2]]
        return [shared_rows(sketch, *each, schema) > 0 for each in rests]

    own, others = np.sum([shares(seed) for seed in range(30)], axis=0)
    assert own >= 27
    assert others == 0


@pytest.mark.parametrize("levels", [2, 4, 8, 16, 32, 64])
def test_other_patients_with_the_same_coarse_values_are_no_overlap(levels):
    random = np.random.default_rng(levels)
    first, *others = (
        sketched(random.geometric(1 / levels, (n, 2)) * 1.0, random.integers(1, 6, n))
        for n in (20_000, 20_000, 1000)
    )
    assert [shared_rows(cohort_sketch(*first), *each) for each in others] == [0, 0]


@pytest.mark.parametrize("n", [200, 12_000])
def test_a_sketch_hardly_tells_a_member_from_a_stranger(n):
    random = np.random.default_rng(0)
    values, outcome, schema = sketched(random.normal(size=(2 * n, 2)), random.random(2 * n))
    members = np.arange(n)
    sketch = cohort_sketch(values[members], outcome.take(members), schema)
    assert sketch == cohort_sketch(values[members[::-1]], outcome.take(members[::-1]), schema)

    # The best test for one patient reads their bucket, in the direction of their sign.
    def evidence(row):
        hashed, _ = _distinct_rows(values[[row]], outcome.take([row]), schema)
        return _bucket_sums(hashed, len(buckets)) @ buckets

    buckets = np.array(sketch["buckets"])
    inside, outside = (np.array([evidence(first + row) for row in range(200)]) for first in (0, n))
    assert np.mean(inside > np.quantile(outside, 0.95)) < 0.15
    assert shared_rows(sketch, values[[0]], outcome.take([0]), schema) == 0


def test_a_nested_validation_repeats_the_trainings_study_and_other_rows_are_external():
    table = pd.concat([TRAINING.assign(site="a"), EXTERNAL.assign(site="b")], ignore_index=True)
    table = table.assign(weight=np.resize([1.0, 2.0, 4.0], 1600), ward=np.arange(1600) // 8)
    table.loc[:2, "time"] = np.nan
    study = {"rows": {"site": "a"}, "drop_incomplete": True, "weights": "weight", "groups": "ward"}
    model = fitted(table, **study).model_

    nested = validate(model, table, table, [5], nested=True, folds=2)
    assert (nested.flow["used"], nested.groups, nested.weighted) == (797, 100, True)
    assert nested == validate(model, table, table, [5], nested="auto", folds=2, **study)
    other_site = validate(model, table, table, [5], rows={"site": "b"})
    assert (other_site.method, other_site.patients) == ("external", 800)
    assert found(other_site).keys() == {"design_not_stated"}
    both = validate(model, table, table, [5], drop_incomplete=True)
    assert "50% of its rows" in found(both)["training_overlap"]["message"]


def test_a_few_gaps_and_new_levels_are_scored_and_counted(model):
    table = EXTERNAL.astype({"treatment": object})
    table.loc[:2, "age"], table.loc[3:4, "treatment"] = np.nan, "other"
    validation = validate(model, table, table, [5])
    assert validation.patients == 800
    assert found(validation, "note")["unseen_values"]["message"].startswith("5 of 800 patients")
    assert not found(validation)

    table["age"] = table.age.astype(object)
    table.loc[700, "age"] = "old"
    with pytest.raises(DataError, match="row 701, column 'age'"):
        validate(model, table, table, [5], rows={"diabetes": table.diabetes[700].item()})


def test_the_wrong_codes_are_never_used_quietly(model):
    table = EXTERNAL.assign(status=EXTERNAL.status.map({0: 1, 1: 0, 2: 2}))
    wrong = validate(model, table, table, [5])
    assert "Check the status codes" in found(wrong)["miscalibrated"]["message"]
    assert (
        f"{(table.status == 1).sum()} relapse" in found(wrong, "note")["outcome_assumed"]["message"]
    )

    table = table.rename(columns={"time": "years"})
    spec = {"time": "years", "status": "status", "censored": 1}
    right = validate(
        model, table, table, [5], outcome=spec | {"causes": {"0": "relapse", "2": "death"}}
    )
    assert right.performance == validate(model, EXTERNAL, EXTERNAL, [5]).performance
    assert not found(right)
    assert "outcome_assumed" not in found(right, "note")
    with pytest.raises(DataError, match="Give the causes the same names"):
        validate(model, table, table, [5], outcome=spec)

    table = EXTERNAL.rename(columns={"time": "years"})
    unnamed = validate(model, table, table, [5], outcome={"time": "years", "status": "status"})
    assert unnamed.performance == right.performance


@pytest.mark.parametrize(
    ("distort", "codes"),
    [
        (lambda risk: risk, set()),
        (lambda risk: risk * 0.9, set()),
        (lambda risk: risk * 0.55, {"miscalibrated"}),
        (lambda risk: risk * 0, {"miscalibrated", "poor_performance"}),
        (lambda risk: risk[::-1], {"miscalibrated", "poor_performance"}),
    ],
)
def test_bad_figures_are_serious(distort, codes):
    random = np.random.default_rng(0)
    rate = np.exp(random.normal(-1.5, 1, 2000))
    event, end = random.exponential(1 / rate), random.uniform(0, 5, 2000)
    outcome = outcome_of(np.minimum(event, end), 1 * (event <= end), 1)
    risk = as_array(distort(-np.expm1(-rate)), 1)
    assert found(evaluate_risk(outcome, risk, [1])).keys() == codes


def test_a_comparison_has_a_plain_verdict(model):
    poor = fitted(TRAINING, outcome=OUTCOME, covariates=["diabetes"])
    twin = fitted(TRAINING.head(790), outcome=OUTCOME)

    def verdict(first, second):
        return validate(first, EXTERNAL, EXTERNAL, [2, 5], compare_with=second).comparison.verdict

    assert (verdict(model, poor), verdict(poor, model)) == ("better", "worse")
    assert verdict(model, twin) == verdict(model, model) == "no clear difference"


def test_small_groups_can_be_withheld_with_their_names(model):
    table = EXTERNAL.assign(diagnosis=["rare"] * 4 + ["uncommon"] * 9 + ["common"] * 787)
    whole = validate(model, table, table, [5], subgroups=["diagnosis"])
    shown = whole.withheld(5)

    assert "rare" in whole.model_dump_json()
    assert "rare" not in shown.model_dump_json()
    assert [len(group.performance[0].calibration) for group in shown.subgroups] == [10, 0]
    assert found(shown, "note")["withheld"]["columns"] == ["diagnosis"]
    assert shown.performance == whole.performance
