import io
import json

import numpy as np
import pytest

import jssl
from tests.service.harness import ok, refused, risks, wait_until


def test_all_three_routes_agree_with_the_exported_model(
    api, prostate_version, prostate_table, prostate_patients, tmp_path
):
    (tmp_path / "model.jssl").write_bytes(api.get(f"{prostate_version}/artifact").content)
    model, rows, times = jssl.load(tmp_path / "model.jssl"), prostate_table.head(5), [36, 0, 12]

    def ask(output):
        question = {"patients": prostate_patients, "times": times}
        return api.post(f"{prostate_version}/predict/{output}", json=question)

    assert (ok(ask("risk"))["times"], ok(ask("risk"))["time_unit"]) == (times, "months")
    np.testing.assert_array_equal(
        risks(ask("risk")), model.predict_cumulative_incidence(rows, times)
    )
    censoring = [p["censoring_survival"] for p in ok(ask("censoring"))["predictions"]]
    np.testing.assert_array_equal(censoring, model.predict_censoring_survival(rows, times))
    states = [p["states"] for p in ok(ask("states"))["predictions"]]
    assert list(states[0]) == ["at_risk", "recurrence", "death", "censored"]
    np.testing.assert_array_equal(
        [list(curves.values()) for curves in states], model.predict_states(rows, times)
    )


def test_without_times_the_curve_runs_from_zero_to_the_horizon(
    api, prostate_version, prostate_patients
):
    reply = api.post(f"{prostate_version}/predict/risk", json={"patients": prostate_patients})
    times = ok(reply)["times"]
    assert (times[0], times[-1], len(times)) == (0, 36, 101)
    np.testing.assert_allclose(risks(reply).sum(axis=1), 1)


def test_a_patient_gets_the_same_numbers_alone_and_in_a_large_batch(
    api, prostate_version, prostate_patients
):
    path = f"{prostate_version}/predict/risk"
    alone = risks(api.post(path, json={"patients": prostate_patients[4:], "times": [12]}))
    batch = risks(api.post(path, json={"patients": prostate_patients * 1000, "times": [36, 12]}))
    np.testing.assert_array_equal(batch[-1, :, 1], alone[0, :, 0])


def test_only_the_patient_outside_the_training_range_is_warned_of(
    api, prostate_version, prostate_patients
):
    patients = [prostate_patients[0], prostate_patients[1] | {"logPSA": 50}]
    reply = ok(api.post(f"{prostate_version}/predict/risk", json={"patients": patients}))
    ordinary, extreme = (prediction["warnings"] for prediction in reply["predictions"])
    assert ordinary == []
    assert "'logPSA' is outside the training range" in extreme[0]


@pytest.mark.parametrize(
    ("change", "column", "allowed"),
    [
        ({"stage": "private-value"}, "stage", "T2a"),
        ({"logPSA": "private-value"}, "logPSA", "number"),
        ({"logPSA": None}, "logPSA", "cannot be imputed"),
        ({"logPAS": 1}, "logPAS", "logPSA"),
    ],
)
def test_a_bad_patient_is_named_but_not_quoted(
    api, prostate_version, prostate_patients, change, column, allowed
):
    patients = [prostate_patients[0], prostate_patients[1] | change]
    reply = api.post(f"{prostate_version}/predict/risk", json={"patients": patients})
    (fault,) = refused(reply, 422)["errors"]
    assert (fault["row"], fault["column"]) == (2, column)
    assert allowed in fault["message"]
    assert "private-value" not in reply.text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"times": [37]}, "36"),
        ({"times": [-1]}, "36"),
        ({"times": []}, "times"),
        ({"times": ["private-value"]}, "times.0"),
        ({"times": [True]}, "times.0"),
        ({"time": [1]}, "time: Unknown field"),
        ({"patients": []}, "patients"),
        ({"patients": ["private-value"]}, "patients.0"),
        ({"intervals": True}, "Train it with `bootstrap`"),
    ],
)
def test_a_bad_request_is_explained(api, prostate_version, prostate_patients, change, words):
    question = {"patients": prostate_patients} | change
    reply = api.post(f"{prostate_version}/predict/risk", json=question)
    assert words in refused(reply, 422)["detail"]
    assert "private-value" not in reply.text


@pytest.mark.parametrize("body", [b"", b"[]", b'{"patients": [{"logPSA": NaN}]}', b"\xff"])
def test_a_malformed_body_is_refused(api, prostate_version, body):
    reply = api.post(f"{prostate_version}/predict/risk", content=io.BytesIO(body))
    assert refused(reply, 422)["errors"][0]["field"] == "body"


@pytest.mark.parametrize("padding", [0, 1000])
def test_a_key_given_twice_is_refused(api, prostate_version, prostate_patients, padding):
    whole, path = json.dumps(prostate_patients[0]), f"{prostate_version}/predict/risk"
    twice = whole.replace("{", '{"\\u006cogPSA": 9, ')
    body = f'{{"patients": [{f"{whole}, " * padding}{whole}, {twice}]}}'
    (fault,) = refused(api.post(path, content=body), 422)["errors"]
    assert (fault["row"], fault["column"]) == (padding + 2, "logPSA")
    body = f'{{"times": [1], "patients": [{whole}], "times": [2]}}'
    assert "twice" in refused(api.post(path, content=body), 422)["detail"]
    ok(api.post(path, json={"patients": prostate_patients, "subject": "urn:uuid:colons"}))


def test_risk_from_a_later_time_is_conditional_on_no_event_so_far(
    api, prostate_version, prostate_patients
):
    def ask(**more):
        question = {"patients": prostate_patients, "times": [12, 36], **more}
        return api.post(f"{prostate_version}/predict/risk", json=question)

    plain, later = risks(ask()), risks(ask(event_free_at=12))
    expected = (plain[:, 1:, 1] - plain[:, 1:, 0]) / plain[:, :1, 0]
    np.testing.assert_allclose(later[:, 1:, 1], expected, rtol=1e-9)
    each = risks(ask(event_free_at=[0, 12, 12, 12, 12]))
    np.testing.assert_allclose(each, [plain[0], *later[1:]], rtol=1e-12)
    for wrong in (37, -1, [1, 2], []):
        assert "event_free_at" in refused(ask(event_free_at=wrong), 422)["detail"]


@pytest.mark.parametrize("copies", [1, 400])
def test_a_prediction_is_audited_with_the_version_that_answered(
    api, prostate_version, prostate_patients, copies
):
    latest = prostate_version.removesuffix("1") + "latest"
    question = {"patients": prostate_patients * copies, "times": [1]}
    reply = api.post(f"{latest}/predict/states", json=question)
    audit = f"/v1/audit?request_id={reply.headers['x-request-id']}"
    (event,) = wait_until(lambda: api.items(audit), "the audit")
    assert (event["actor"], event["subject"]) == ("admin", prostate_version.removeprefix("/v1/"))
    assert event["details"] == {"output": "states", "patients": 5 * copies}


@pytest.mark.parametrize("item", ["1", "[]", "{}", '{"x": 1}'])
def test_a_huge_body_of_the_wrong_shape_gets_a_short_refusal(api, prostate_version, item):
    body = f'{{"times": [1], "patients": [{",".join([item] * 200_000)}]}}'
    problem = refused(api.post(f"{prostate_version}/predict/risk", content=body), 422)
    assert len(problem["errors"]) <= 100
    assert "00000 more" not in problem["detail"]
