import io

import numpy as np
import pytest

import jssl
from app.validations.reading import opened
from jssl.datasets import simulate_prostate
from jssl.evaluation import evaluate_risk, validate
from tests.service.harness import ok, refused, training_request, version_path


@pytest.fixture(scope="module")
def external_table():
    # Rounded, so that the CSV holds exactly these numbers.
    return simulate_prostate(300, competing=True, random_state=2).frame.round(4)


@pytest.fixture(scope="module")
def external_cohort(api, external_table):
    return api.upload(external_table)


def validated(api, version, cohort, **options):
    request = {"cohort_id": cohort["id"], "times": [36]} | options
    job = api.finish(api.post(f"{version}/validations", json=request))
    assert version_path(job["result"]) == version
    return ok(api.get(f"{version}/validations/{job['result']['validation']}"))


def test_an_external_validation_equals_the_librarys_and_stays_with_its_version(
    api, prostate_cohort, prostate_version, external_table
):
    version = api.train(prostate_cohort, covariates=["logPSA"])
    cohort = api.upload(external_table.iloc[1:])
    options = {"times": [12, 36], "subgroups": ["hormones"], "importance": True}
    other = {"model": prostate_version.split("/")[3], "version": "latest"}
    stored = validated(api, version, cohort, compare_with=other, **options)

    model, other_model = (
        jssl.load(io.BytesIO(api.get(f"{path}/artifact").content))
        for path in (version, prostate_version)
    )
    table = external_table.iloc[1:]
    expected = validate(model, table, table, compare_with=other_model, **options)
    assert stored["report"] == expected.model_dump(mode="json")
    assert (stored["method"], stored["patients"]) == ("external", 299)
    assert stored["request"]["compare_with"] == other | {"version": 1}

    ok(api.delete(f"/v1/cohorts/{cohort['id']}"))
    (listed,) = ok(api.get(f"{version}/validations"))["items"]
    assert listed | {"report": stored["report"]} == stored
    refused(api.get(f"{prostate_version}/validations/{stored['id']}"), 404)
    ok(api.delete(version))
    refused(api.get(f"{version}/validations"), 404)


def test_the_training_cohort_is_scored_only_by_nested_cross_validation(
    api, prostate_cohort, prostate_version
):
    path = f"{prostate_version}/validations"
    request = {"cohort_id": prostate_cohort["id"], "times": [36]}
    assert "set `nested`" in refused(api.post(path, json=request), 422)["detail"]
    swapped = training_request(prostate_cohort)["outcome"] | {
        "causes": {"1": "death", "2": "recurrence"}
    }
    disguised = refused(api.post(path, json=request | {"outcome": swapped}), 422)
    assert "was trained on this file" in disguised["detail"]

    censoring = {"censoring": "model", "censoring_library": [{"type": "cox"}]}
    stored = validated(api, prostate_version, prostate_cohort, nested=True, folds=2, **censoring)
    assert stored["report"]["method"] == "nested_cross_validation"
    assert stored["report"]["censoring_learners"] == [{"cox": 1.0}] * 2
    ok(api.delete(f"{path}/{stored['id']}"), 204)
    refused(api.get(f"{path}/{stored['id']}"), 404)


@pytest.mark.parametrize(
    ("change", "status", "message"),
    [
        ({"times": [40]}, 422, "between 0 and the horizon, 36"),
        ({"subgroups": ["stag"]}, 422, "no such column"),
        ({"subgroups": ["logPSA"]}, 422, "Add a column that groups them"),
        ({"nested": True}, 422, "was not trained on this cohort"),
        ({"compare_with": {"version": 9}}, 404, "no version or alias '9'"),
        (
            {"censoring": "model", "censoring_library": [{"type": "forest", "n_trees": 9000}]},
            422,
            "JSSL_MAX_TREES",
        ),
    ],
)
def test_a_hopeless_request_is_never_queued(
    api, prostate_version, external_cohort, change, status, message
):
    request = {"cohort_id": external_cohort["id"], "times": [36]} | change
    problem = refused(api.post(f"{prostate_version}/validations", json=request), status)
    assert message in problem["detail"]
    assert not ok(api.get("/v1/jobs", params={"cohort_id": external_cohort["id"]}))["items"]


def test_deleting_the_version_of_a_queued_validation_fails_it_with_the_reason(
    api, prostate_cohort, external_table
):
    version = api.train(prostate_cohort, library=[{"type": "forest", "n_trees": 100}])
    request = {"cohort_id": prostate_cohort["id"], "times": [36], "nested": True, "folds": 20}
    job = ok(api.post(f"{version}/validations", json=request), 202)
    ok(api.delete(version))
    ended = api.wait(job)
    assert ended["state"] == "failed"
    assert "No model is named" in ended["error"]


def standing(api, version):
    return ok(api.get(version))["validation"]


def test_a_training_can_be_born_with_a_nested_validation_of_its_own_study(api, external_table):
    table = external_table.assign(family=external_table.index // 2)
    study = {"rows": {"sDose": {"min": -1.5}}, "groups": "family"}
    cohort = api.upload(table)
    request = training_request(cohort, validate=True, library=[{"type": "cox"}], **study)
    job = api.finish(api.post("/v1/trainings", json=request))
    version = version_path(job["result"])
    born = ok(api.get(f"{version}/validations/{job['result']['validation']}"))["report"]

    kept = table[table.sDose >= -1.5]
    assert (born["method"], born["times"]) == ("nested_cross_validation", [12, 36])
    assert (born["flow"]["used"], born["groups"]) == (len(kept), kept.family.nunique())
    assert standing(api, version)["state"] == "nested"

    saved_again = api.upload(table[::-1].rename(columns={"time": "months"}))
    outcome = request["outcome"] | {"time": "months"}
    again = validated(api, version, saved_again, nested="auto", outcome=outcome)["report"]
    assert again["performance"][0]["auc"] == pytest.approx(born["performance"][1]["auc"])


def test_a_model_is_kept_when_only_its_validation_fails(api, external_table):
    # Nobody is under observation between the early and the late entrants.
    late = external_table.index % 2 * 200
    table = external_table.assign(start=late, time=external_table.time + late)
    request = training_request(api.upload(table), validate=True, library=[{"type": "cox"}])
    request["outcome"]["delayed_entry"], request["horizon"] = "start", 230
    job = api.finish(api.post("/v1/trainings", json=request))

    assert job["result"]["validation"] is None
    assert "nobody is under observation" in job["result"]["validation_error"]
    assert job["findings"][0]["code"] == "validation_failed"
    assert standing(api, version_path(job["result"]))["state"] == "none"


def test_a_bad_validation_is_a_concern_until_it_is_deleted(api, prostate_cohort, external_table):
    version = api.train(prostate_cohort, covariates=["logPSA"])
    assert standing(api, version)["summary"] == "Not validated."
    table = external_table.assign(status=external_table.status.map({0: 1, 1: 0, 2: 2}))
    cohort = api.upload(table.assign(diagnosis=["rare"] * 2 + ["common"] * 298))
    wrong = validated(api, version, cohort, subgroups=["diagnosis"], times=[24])

    assert [group["level"] for group in wrong["report"]["subgroups"]] == ["common"]
    assert "poor_performance" in [each["code"] for each in standing(api, version)["concerns"]]
    assert standing(api, version)["summary"].startswith("Failed a validation")

    codes = {"censored": 1, "causes": {"0": "recurrence", "2": "death"}}
    outcome = training_request(cohort)["outcome"] | codes
    validated(api, version, cohort, outcome=outcome, times=[24])
    ok(api.delete(f"{version}/validations/{wrong['id']}"), 204)
    assert standing(api, version)["summary"] == "Validated on another cohort."
    assert "poor_performance" in api.get("/v1/audit", params={"action": "validation.delete"}).text
    one_patient = {"cohort_id": cohort["id"], "times": [1], "rows": {"diagnosis": "rare"}}
    problem = refused(api.post(f"{version}/validations", json=one_patient), 422)
    assert "fewer than 5 patients" in problem["detail"]


def test_a_report_of_the_first_release_opens_with_findings():
    cohort = simulate_prostate(300, "independent")
    report = evaluate_risk(cohort.y, np.full((300, 2, 1), 0.9), [24]).model_dump(mode="json")
    first_fields = ("method", "censoring", "patients", "causes", "times", "time_unit")
    stored = {name: report[name] for name in (*first_fields, "performance", "warnings")}
    assert opened(stored).findings == report["findings"]
    assert report["findings"][0]["code"] == "poor_performance"
