import itertools

import numpy as np
import pandas as pd
import pytest

import jssl
from jssl.datasets import simulate_kidney, simulate_prostate
from jssl.explanation import covariate_shapes
from jssl.learners import Cox, RandomForest
from tests.library.fitting import fit

COHORT = simulate_kidney(500)
SETS = {"short": ["age", "egfr"], "long": ["age", "egfr", "acr", "diabetes"]}


@pytest.fixture(scope="module")
def model():
    table, library = COHORT.events_frame, [Cox(), RandomForest(n_trees=10)]
    options = {"outcome": COHORT.outcome, "covariate_sets": SETS, "selection": "ensemble"}
    return fit(table, table, library, 5, **options)


def test_contributions_are_the_mean_gain_over_every_order(model):
    patient = {"age": 61.0, "egfr": 14.0, "acr": 900.0, "diabetes": "yes"}
    why = model.explain([patient], 4, event_free_at=1)
    gains = dict.fromkeys(patient, 0.0)
    for order in itertools.permutations(patient):
        path = [why.typical | {name: patient[name] for name in order[:k]} for k in range(5)]
        for name, gain in zip(
            order, np.diff(model.predict_overall_risk(path, 4, 1)[:, 0]), strict=True
        ):
            gains[name] += gain / 24
    assert why.outcomes == ["kidney_failure", "death", "overall_death"]
    assert why.to_frame().loc[0, "overall_death"].to_dict() == pytest.approx(gains)


def test_they_add_up_within_each_patients_own_covariate_set(model):
    X = COHORT.X[:4].assign(acr=[None, 30, None, 500])
    why = model.explain(X)
    assert why.risk[:, :2] == pytest.approx(model.predict_cumulative_incidence(X, 5)[:, 1:, 0])
    assert why.contributions.sum(axis=2) == pytest.approx(why.risk - why.typical_risk, abs=1e-12)
    assert (why.to_frame().loc[[0, 2], ["acr", "diabetes"]] == 0).all(axis=None)
    assert (model.explain([why.typical]).contributions == 0).all()
    with pytest.raises(jssl.DataError, match="one time"):
        model.explain(X, [1, 2])


def test_many_covariates_still_add_up_and_point_the_right_way():
    cohort = simulate_prostate(500)
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 12))).add_prefix("noise")
    X = cohort.X.join(noise)
    model = fit(X, cohort.y, [Cox(covariates=["logPSA", "sDose"])])
    why = model.explain(X[:1].assign(logPSA=4.5, sDose=1.5))
    assert why.contributions.sum(axis=2) == pytest.approx(why.risk - why.typical_risk, abs=1e-12)
    own = why.to_frame().iloc[0]
    assert own.logPSA > 0 > own.sDose
    assert (own.drop(["logPSA", "sDose"]) == 0).all()


def test_a_shape_is_the_typical_patients_risk_along_one_covariate(model):
    typical, shapes = model.explain(COHORT.X[:1]).typical, model.covariate_shapes(3)
    assert {shape["covariate"] for shape in shapes} == set(SETS["long"])
    assert shapes[-1]["covariate"] != "age"
    for shape in shapes:
        patients = [typical | {shape["covariate"]: value} for value in shape["values"]]
        expected = model.predict_cumulative_incidence(patients, 3)[:, 1, 0]
        assert shape["risk"]["kidney_failure"] == pytest.approx(expected)


def test_shapes_for_wider_eyes_hold_no_patients_value():
    cohort = simulate_prostate(200)
    X = cohort.X.assign(stage=cohort.X.stage.mask(cohort.X.index == 0, "rare"))
    shapes = covariate_shapes(fit(X, cohort.y, [Cox()]).model_, smallest_count=5)
    values = {shape["covariate"]: shape["values"] for shape in shapes}
    assert set(X.stage) - set(values["stage"]) == {"rare"}
    assert not np.isin(X.logPSA, values["logPSA"]).any()
