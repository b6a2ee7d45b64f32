import pytest

import jssl
from jssl.datasets import simulate_treatment
from jssl.effects import treatment_effect
from tests.service.harness import ok, refused

TABLE = simulate_treatment(300).frame.round(4)
REQUEST = {
    "outcome": {"time": "time", "status": "status"},
    "treatment": "treatment",
    "covariates": ["age", "severity"],
    "times": [2, 4],
    "library": [{"type": "cox"}],
    "folds": 2,
    "rows": {"age": {"min": 50}},
}


@pytest.fixture(scope="module")
def request_body(api):
    return REQUEST | {"cohort_id": api.upload(TABLE)["id"]}


def test_the_job_gives_the_librarys_estimate(api, request_body):
    job = api.finish(api.post("/v1/effects", json=request_body))
    estimator = jssl.JointSurvivalSuperLearner(
        4, REQUEST["library"], covariates=REQUEST["covariates"], rows=REQUEST["rows"]
    )
    expected = treatment_effect(estimator, TABLE, TABLE, "treatment", [2, 4], folds=2)
    assert ok(api.get(f"/v1/effects/{job['id']}")) == expected.model_dump(mode="json")
    assert job["result"]["covariates"] == ["age", "severity"]
    assert job["result"]["flow"]["used"] == (TABLE.age >= 50).sum() < 300


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"treatment": "age"}, "exactly 2 levels"),
        ({"reference": "placebo"}, "must be one of 'control', 'treated'"),
        ({"exclude": ["treatment"]}, "cannot be in `exclude`"),
        ({"times": [500]}, "past the last follow-up"),
        ({"library": [{"type": "forest", "n_trees": 9000}]}, "JSSL_MAX_TREES"),
    ],
)
def test_a_hopeless_request_is_refused(api, request_body, change, message):
    assert message in refused(api.post("/v1/effects", json=request_body | change), 422)["detail"]


def test_another_kind_of_job_has_no_effect(api, prostate_cohort, prostate_version):
    filters = {"kind": "training", "cohort_id": prostate_cohort["id"]}
    training = ok(api.get("/v1/jobs", params=filters))["items"][-1]
    assert "no treatment effect" in refused(api.get(f"/v1/effects/{training['id']}"), 404)["detail"]
