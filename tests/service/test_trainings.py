import dataclasses
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sksurv.datasets
from sksurv.nonparametric import kaplan_meier_estimator

from app.trainings.schemas import TrainingRequest
from jssl.training.options import TrainingOptions
from tests.service.harness import library_fit, ok, refused, risks, training_request, version_path


def test_the_service_gives_the_librarys_numbers_and_records_how(
    api, prostate_table, prostate_cohort, prostate_patients
):
    request = training_request(prostate_cohort, seed=7, repeats=2, tags={"site": "Odense"})
    job = api.finish(api.post("/v1/trainings", json=request))
    assert (job["result"], job["progress"]) == ({"model": request["model"], "version": 1}, 1)
    path, fitted = version_path(job["result"]), library_fit(prostate_table, request)

    reply = api.post(f"{path}/predict/risk", json={"patients": prostate_patients, "times": [9, 36]})
    expected = fitted.predict_cumulative_incidence(prostate_table.head(5), [9, 36])
    np.testing.assert_allclose(risks(reply), expected, rtol=1e-12)
    losses = [row["loss"] for row in api.items(f"{path}/leaderboard?limit=3")]
    assert losses == pytest.approx(fitted.leaderboard_["loss"].tolist(), rel=1e-12)
    assert len(losses) == 2**3

    version = ok(api.get(path))
    assert version["provenance"]["cohort_sha256"] == prostate_cohort["sha256"]
    assert (version["training"]["seed"], version["tags"]) == (7, {"site": "Odense"})
    assert version["training"]["events"]["death"] == (prostate_table["status"] == 2).sum()
    assert version["training"]["packages"]["numpy"] == np.__version__


def test_latest_means_the_new_version_as_soon_as_its_job_is_seen_to_succeed(
    api, prostate_cohort, prostate_patients
):
    request = training_request(prostate_cohort)
    api.train(prostate_cohort, **request)
    path = f"/v1/models/{request['model']}/versions/latest/predict/risk"
    job = ok(api.post("/v1/trainings", json=request), 202)
    while not job["finished_at"]:
        job = api.job(job)
        version = ok(api.post(path, json={"patients": prostate_patients}))["version"]
    assert version == 2


def test_the_recorded_request_trains_the_same_model_again(api, prostate_cohort):
    first = api.train(prostate_cohort)
    expanded = ok(api.get(first))["provenance"]["request"]
    assert expanded["covariates"]
    second = version_path(api.finish(api.post("/v1/trainings", json=expanded))["result"])
    assert second == first.removesuffix("1") + "2"
    assert api.items(f"{second}/leaderboard") == api.items(f"{first}/leaderboard")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"covariates": ["logPAS"]}, "logPAS"),
        ({"covariates": ["time"]}, "time"),
        ({"outcome": {"time": "months", "status": "status"}}, "months"),
        ({"outcome": {"status": "status"}}, "Give either `time`"),
        ({"horizon": 1e6}, "horizon"),
        ({"horizon": True}, "horizon"),
        ({"library": "papre"}, "papre"),
        ({"library": [{"type": "cox", "rigde": 1}]}, "rigde"),
        ({"library": [{"type": "cox", "ridge": json.loads("[" * 300 + "]" * 300)}]}, "library"),
        ({"fold": 5}, "fold: Unknown field"),
        ({"model": "../escape"}, "model"),
    ],
)
def test_a_request_that_cannot_work_is_refused_before_it_is_queued(
    api, prostate_cohort, changes, words
):
    before = ok(api.get("/v1/jobs?limit=1"))["items"]
    reply = api.post("/v1/trainings", json=training_request(prostate_cohort, **changes))
    assert words in refused(reply, 422)["detail"]
    assert ok(api.get("/v1/jobs?limit=1"))["items"] == before


def test_a_negative_time_is_refused_with_its_row(api, prostate_table):
    table = prostate_table.copy()
    table.loc[16, "time"] = -1
    reply = api.post("/v1/trainings", json=training_request(api.upload(table)))
    (fault,) = refused(reply, 422)["errors"]
    assert (fault["row"], fault["column"]) == (17, "time")


def test_a_body_that_is_not_json_gets_a_remedy(api):
    reply = api.post("/v1/trainings", data={"horizon": 3})
    assert "Content-Type: application/json" in refused(reply, 415)["detail"]
    reply = api.post(
        "/v1/trainings", content='{"a": ', headers={"content-type": "application/json"}
    )
    assert "Not valid JSON at character 6" in refused(reply, 422)["detail"]


def test_retries_with_one_idempotency_key_make_one_job(api, prostate_cohort):
    request = training_request(prostate_cohort)
    headers = {"Idempotency-Key": request["model"]}
    with ThreadPoolExecutor(4) as pool:
        replies = list(
            pool.map(lambda _: api.post("/v1/trainings", json=request, headers=headers), range(4))
        )
    assert len({ok(reply, 202)["id"] for reply in replies}) == 1
    job = api.finish(replies[0])
    assert ok(api.post("/v1/trainings", json=request, headers=headers)) == job
    assert ok(api.get(f"/v1/models/{request['model']}"))["versions"] == [1]

    reply = api.post("/v1/trainings", json=request | {"seed": 1}, headers=headers)
    assert "used for another request" in refused(reply, 409)["detail"]
    assert "already succeeded" in refused(api.post(f"/v1/jobs/{job['id']}/cancel"), 409)["detail"]


def test_covariate_sets_and_overrides(api, prostate_cohort):
    path = api.train(
        prostate_cohort,
        covariate_sets={"short": ["logPSA"], "long": ["logPSA", "stage"]},
        covariate_overrides={"logPSA": {"label": "PSA", "unit": "log ng/mL", "maximum": 9}},
    )
    schema = ok(api.get(f"{path}/schema"))
    psa = schema["properties"]["logPSA"]
    assert (psa["title"], psa["x-unit"], psa["maximum"]) == ("PSA", "log ng/mL", 9)
    assert schema["required"] == ["logPSA"]

    patients = [{"logPSA": 2}, {"logPSA": 2, "stage": "T2a"}]
    reply = ok(api.post(f"{path}/predict/risk", json={"patients": patients}))
    assert [p["covariate_set"] for p in reply["predictions"]] == ["short", "long"]
    refused(api.post(f"{path}/predict/risk", json={"patients": [{"logPSA": 10}]}), 422)

    assert ok(api.get(f"{path}/leaderboard?covariate_set=short"))["covariate_set"] == "short"
    assert "short" in refused(api.get(f"{path}/leaderboard?covariate_set=x"), 422)["detail"]


def test_an_ensemble_with_bootstrap_has_weights_and_intervals(
    api, prostate_cohort, prostate_patients
):
    path = api.train(prostate_cohort, selection="ensemble", bootstrap=40)
    weights = ok(api.get(path))["covariate_sets"][0]["weights"]
    assert set(weights) == {"recurrence", "death", "censoring"}
    assert all(sum(shares.values()) == pytest.approx(1) for shares in weights.values())

    question = {"patients": prostate_patients, "times": [36]}
    for prediction in ok(api.post(f"{path}/predict/risk", json=question))["predictions"]:
        lower, upper = (prediction["intervals"][end]["risk"] for end in ("lower", "upper"))
        assert lower["recurrence"] < prediction["risk"]["recurrence"] < upper["recurrence"]
    plain = ok(api.post(f"{path}/predict/states", json=question | {"intervals": False}))
    assert "intervals" not in plain["predictions"][0]


def test_a_cox_version_has_hazard_ratios(api, prostate_version):
    ratios = ok(api.get(prostate_version))["covariate_sets"][0]["hazard_ratios"]
    (psa,) = (r for r in ratios if (r["transition"], r["covariate"]) == ("recurrence", "logPSA"))
    assert psa["lower"] < np.exp(0.51112 / 0.92365) < psa["upper"]  # the simulator's own


def test_learners_and_presets_are_listed(api):
    catalog = ok(api.get("/v1/learners"))
    names = [learner["name"] for learner in catalog["presets"]["paper"]]
    assert names == ["nelson_aalen", "cox", "lasso", "elastic_net", "forest"]
    (cox,) = (learner for learner in catalog["types"] if learner["type"] == "cox")
    assert "strata" in cox["parameters"]["properties"]


def test_a_model_of_a_simulated_cohort_says_so(api, prostate_table, prostate_patients):
    version = api.train(api.upload(prostate_table, "simulated-prostate.csv"))
    reply = api.post(f"{version}/predict/risk", json={"patients": prostate_patients[:1]})
    assert "Not for clinical use" in ok(reply)["notice"]


def test_a_failing_learner_is_on_the_leaderboard_and_alone_fails_the_job(api, prostate_cohort):
    failing = {"name": "overstratified", "type": "cox", "strata": ["logPSA"]}
    version = api.train(prostate_cohort, library=[failing, {"type": "cox"}])
    board = ok(api.get(f"{version}/leaderboard"))
    assert board["total"] == 1
    assert [failure["learner"] for failure in board["failed"]] == ["overstratified"] * 3
    assert "strata; group their values" in board["failed"][0]["reason"]

    request = training_request(prostate_cohort, library=[failing])
    job = api.wait(ok(api.post("/v1/trainings", json=request), 202))
    assert job["state"] == "failed"
    assert "No learner is left for 'recurrence'" in job["error"]


def test_from_a_file_with_a_leak_to_a_right_prediction(api):
    """In flchain, `chapter` is the cause of death, and empty for the living."""
    X, target = sksurv.datasets.load_flchain()
    table = X.assign(days=target["futime"], died=target["death"].astype(int))
    request = {
        "cohort_id": api.upload(table)["id"],
        "model": "flchain",
        "outcome": {"time": "days", "status": "died"},
        "horizon": 3650,
        "library": [{"type": "cox"}],
        "folds": 2,
    }
    preview = ok(api.post("/v1/trainings/check", json=request))
    assert set(X) - set(preview["covariates"]) == {"chapter"}
    assert preview["codes"][0] == "0 = censored (5705 patients)"

    job = api.finish(api.post("/v1/trainings", json=request | {"validate": True}))
    path = version_path(job["result"])
    version = ok(api.get(path))
    for told in (preview, job, version):
        (leak,) = (each for each in told["findings"] if each["code"] == "outcome_leak")
        assert (leak["severity"], leak["columns"]) == ("note", ["chapter"])
        assert {each["severity"] for each in told["findings"]} == {"note"}
    assert version["validation"]["state"] == "nested"
    assert preview["estimate"]["artifact_bytes"] > version["artifact_bytes"]

    patients = json.loads(X.drop(columns="chapter")[::4].to_json(orient="records"))
    reply = api.post(f"{path}/predict/risk", json={"patients": patients, "times": [3650]})
    times, survival = kaplan_meier_estimator(target["death"], target["futime"])
    assert risks(reply)[:, 0].mean() == pytest.approx(survival[times <= 3650][-1], abs=0.015)


def test_every_option_of_the_estimator_is_a_field_of_the_request():
    options = {option.name for option in dataclasses.fields(TrainingOptions)}
    assert options - set(TrainingRequest.model_fields) == {"cv", "random_state"}
