"""From a researcher's own table to a prediction, with no covariates named."""

import numpy as np
from sksurv.datasets import load_flchain
from sksurv.nonparametric import cumulative_incidence_competing_risks, kaplan_meier_estimator

from tests.library.study.cohorts import random_cohort
from tests.service.harness import ok, version_path
from tests.service.inputs.steps import ask, risks, submit, train


def findings_of(api, path):
    return {finding["code"]: finding for finding in ok(api.get(path))["findings"]}


def test_flchain_with_its_cause_of_death_left_in(api):
    X, y = load_flchain()
    table = X.assign(time=y["futime"] / 365.25, status=y["death"])
    path, _ = train(api, table)
    leak = findings_of(api, path)["outcome_leak"]
    assert (leak["severity"], leak["columns"]) == ("note", ["chapter"])
    patients = X.drop(columns="chapter").dropna()[::8]
    times, alive = kaplan_meier_estimator(
        table["status"][patients.index], table["time"][patients.index]
    )
    predicted = risks(api, path, patients.to_dict("records"), [10])[:, 1, 0]
    assert abs(1 - predicted.mean() - alive[times <= 10][-1]) < 0.03


def test_a_suggested_time_and_flag_for_each_event(api):
    table, truth = random_cohort(1, 300)
    table = table[["age"]].assign(
        rel=truth["years"], rel_s=table["status"] == 1, srv=truth["last"], srv_s=truth["died"]
    )
    cohort = api.upload(table)
    (outcome,) = [s["outcome"] for s in cohort["suggested_outcomes"] if "events" in s["outcome"]]
    reply = submit(api, cohort, outcome=outcome, library=[{"type": "nelson_aalen"}])
    predicted = risks(api, version_path(api.finish(reply)["result"]), times=[6])[0, 1:, 0]
    status = np.where(table["rel_s"], 1, 2 * table["srv_s"])
    times, observed = cumulative_incidence_competing_risks(status, table["rel"])
    np.testing.assert_allclose(predicted, observed[1:, times <= 6][:, -1], atol=0.005)


def test_a_prediction_tells_nothing_of_the_oldest_or_the_rarest(api, shared_server):
    table = random_cohort(2, 200)[0][["age", "smoking_status", "time", "status"]].astype(
        {"age": float}
    )
    table.loc[0, ["age", "smoking_status"]] = 97.3, "hookah"
    path, _ = train(api, table, horizon=float(table["time"].median()))
    patients = [{"age": 130, "smoking_status": "never"}, {"age": 50, "smoking_status": "?"}]
    clinic = shared_server().clients["predict"]
    replies = [clinic.get(f"{path}/schema"), *(ask(clinic, path, [one], [0]) for one in patients)]
    said = " ".join(reply.text for reply in replies)
    assert "outside the training range" in said
    assert "too rare to list" in said
    assert "97.3" not in said
    assert "hookah" not in said
