"""An effect's study: its rows, weights and groups, and what it cannot do."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier

from jssl import DataError, JointSurvivalSuperLearner
from jssl.datasets import simulate_treatment
from jssl.effects import treatment_effect
from jssl.learners import Cox

TABLE = simulate_treatment(600).frame


def estimate(table, propensity="logistic", **options):
    estimator = JointSurvivalSuperLearner(5, [Cox()], cv=2, n_jobs=1, **options)
    classifier = LogisticRegression() if propensity == "logistic" else propensity
    return treatment_effect(estimator, table, table, "treatment", folds=2, propensity=classifier)


def test_a_weighted_sample_recovers_the_true_risks_at_any_scale():
    cohort = simulate_treatment(12_000)
    chance = np.where(cohort.y.status == 1, 0.8, 0.2)
    sample = cohort.frame.assign(w=1 / chance)[np.random.default_rng(0).random(12_000) < chance]
    weighted = estimate(sample, weights="w").effects[0]
    scaled = estimate(sample.assign(w=sample.w * 1e4), weights="w").effects[0]
    ignored = estimate(sample, exclude=["w"]).effects[0]

    control, treated = cohort.true_average_risk([5])[:, 0, 0]
    assert weighted.reference.lower < control < weighted.reference.upper < ignored.reference.lower
    assert weighted.difference.lower < treated - control < weighted.difference.upper
    assert scaled.difference.upper == pytest.approx(weighted.difference.upper, rel=1e-6)


def test_copies_of_a_patient_do_not_narrow_the_interval():
    copies = TABLE.loc[TABLE.index.repeat(4)].reset_index(names="family")
    single, grouped = estimate(TABLE), estimate(copies, None, groups="family")
    assert grouped.groups == 600
    assert grouped.effects[0].difference.standard_error == pytest.approx(
        single.effects[0].difference.standard_error, rel=0.25
    )


def test_the_study_chooses_the_rows_and_no_leak_is_adjusted_for():
    table = TABLE.assign(months=12 * TABLE.time, later=np.sin(np.arange(600)), adult=True)
    table.loc[:9, ["adult", "treatment"]] = False, None
    table.loc[10, "time"] = np.nan
    effect = estimate(table, rows={"adult": True}, drop_incomplete=True, exclude=["later", "adult"])

    assert effect.covariates == ["age", "severity", "diabetes"]
    assert [step["rows"] for step in effect.flow["dropped"]] == [10, 1]
    assert ["months"] in [
        each["columns"] for each in effect.findings if each["code"] == "outcome_leak"
    ]
    shuffled = estimate(TABLE.iloc[11:].sample(frac=1, random_state=0))
    np.testing.assert_allclose(effect.to_frame().upper, shuffled.to_frame().upper, rtol=1e-8)


def test_a_treatment_adopted_before_a_closing_date_is_serious():
    random = np.random.default_rng(0)
    entry, x = random.uniform(0, 10, 1500), random.normal(size=1500)
    treated = random.random(1500) < 1 / (1 + np.exp(-0.25 * (entry - 5)))
    event = random.exponential(10 * np.exp(-0.5 * x))
    outcome = {"time": np.minimum(event, 10 - entry), "status": 1 * (event <= 10 - entry)}
    effect = estimate(pd.DataFrame({"x": x, "entry": entry, "treatment": treated, **outcome}))

    (finding,) = (each for each in effect.findings if each["code"] == "unsupported_time")
    assert (finding["severity"], finding["columns"]) == ("serious", ["entry"])
    assert finding["message"] in effect.warnings


EVENTS = {
    "relapse": {"time": "time", "status": "relapsed"},
    "death": {"time": "end", "status": "died"},
}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outcome": {"delayed_entry": "entry"}}, "cannot use delayed entry"),
        ({"outcome": {"events": EVENTS, "terminal": "death"}}, "leave out `terminal`"),
        ({"weights": "age", "propensity": KNeighborsClassifier()}, "takes no `sample_weight`"),
        ({"groups": "arm"}, "Each level needs several `groups`"),
    ],
)
def test_what_an_effect_cannot_do_is_refused(options, message):
    table = TABLE.assign(entry=TABLE.time / 2, end=TABLE.time, arm=TABLE.treatment)
    table = table.assign(relapsed=TABLE.status == 1, died=TABLE.status == 2)
    with pytest.raises(DataError, match=message):
        estimate(table, covariates=["severity"], **options)
