"""predict/risk with a record as its input, and what a terminal cause adds to every reply."""

import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
from fhir.resources.R4B.bundle import Bundle

import jssl
from tests.service.cds.records import NEITHER, PATIENT, VALUES, acr, ago, bundle, condition, egfr
from tests.service.harness import ok, refused

FHIR = "application/fhir+json"
RECORD = [PATIENT, egfr(), acr(), condition()]


@pytest.fixture(scope="module")
def exported(admin, kidney):
    return jssl.load(io.BytesIO(admin.get(f"{kidney}/artifact").content))


def test_a_bundle_and_a_unit_give_exactly_the_risks_of_plain_values(admin, kidney, predict):
    values = VALUES | NEITHER | {"diabetes": "yes"}
    expected = predict(values)
    assert predict(values | {"acr": {"value": 34, "unit": "mg/mmol"}}) == expected
    bare = ok(admin.post(f"{kidney}/predict/risk", json=bundle(*RECORD)))
    assert bare["times"] == [2, 5]
    history = bundle(*RECORD, *[egfr(40, days=100)] * 300)  # too long to parse at once
    long = ok(admin.post(f"{kidney}/predict/risk", json=history, headers={"Content-Type": FHIR}))
    for prediction in (bare["predictions"][0], long["predictions"][0], predict(bundle(*RECORD))):
        record = prediction.pop("record")
        assert prediction == expected
        assert {value["covariate"]: value["value"] for value in record["used"]} == values


def test_an_assessment_has_codes_overall_death_and_its_basis(admin, kidney, predict):
    unused = egfr(40, days=100)
    reply = admin.post(
        f"{kidney}/predict/risk?times=5&intervals=false&index_date={ago(1)}",
        json=bundle(*RECORD, unused),
        headers={"Content-Type": FHIR, "Accept": FHIR},
    )
    assessment = Bundle.model_validate_json(reply.content).entry[0].resource
    assert assessment.subject.reference == "Patient/p1"
    basis = [f"{resource['resourceType']}/{resource['id']}" for resource in RECORD]
    assert [each.reference for each in assessment.basis] == basis
    expected = predict(VALUES | NEITHER | {"diabetes": "yes"})
    assert [
        (x.outcome.text, x.outcome.coding and x.outcome.coding[0].code, float(x.probabilityDecimal))
        for x in assessment.prediction
    ] == [
        (text, code, pytest.approx(100 * curve[1], abs=1e-4))
        for text, code, curve in [
            ("Kidney failure", "46177005", expected["risk"]["kidney failure"]),
            ("Death, as the first event", None, expected["risk"]["death"]),
            ("Death, overall", "419620001", expected["overall"]["death"]),
        ]
    ]
    assert assessment.prediction[2].rationale.endswith("before or after Kidney failure.")


@pytest.mark.parametrize(
    ("resources", "query", "words"),
    [
        (RECORD[1:], "", "must hold one Patient"),
        ([*RECORD, PATIENT | {"id": "p2"}], "", "must hold one Patient"),
        ([*RECORD, PATIENT | {"id": "p2"}], "subject=Patient/p2", "not recorded as this patient's"),
        ([PATIENT | {"deceasedBoolean": True}, *RECORD[1:]], "", "has died"),
        ([PATIENT, egfr(), acr(unit="g/L")], "", "column 'acr': This is needed, and missing"),
        (RECORD, f"index_date={ago(15)}", "column 'egfr'"),
        (RECORD, "event_free_at=1", "say when time 0 was"),
        (RECORD, "time=1", "Unknown field"),
        (RECORD, "times=2,x", "times.1"),
    ],
)
def test_a_bundle_that_gives_no_risk_is_refused(admin, kidney, resources, query, words):
    reply = admin.post(f"{kidney}/predict/risk?{query}", json=bundle(*resources))
    assert words in refused(reply, 422)["detail"]


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ({"value": 34, "unit": "mg/MMOL"}, "Use one of 'mg/g', 'mg/mmol'"),
        ({"value": 34}, "Give a number, or"),
        ({"value": True, "unit": "mg/g"}, "Give a number, or"),
        ({"value": 34, "unit": "mg/g", "comparator": "<"}, "Give a number, or"),
        ({"value": 2000, "unit": "mg/mmol"}, "at most 10000"),
    ],
)
def test_a_unit_is_never_guessed(admin, kidney, value, words):
    reply = admin.post(
        f"{kidney}/predict/risk", json={"patients": [VALUES, VALUES | {"acr": value}]}
    )
    (fault,) = refused(reply, 422)["errors"]
    assert (fault["row"], fault["column"]) == (2, "acr")
    assert words in fault["message"]


def test_overall_death_from_a_later_time_agrees_with_the_library(admin, kidney, exported):
    patients, times, starts = [VALUES, VALUES | {"age": 85}], [3, 5], [1, 2.5]
    question = {"patients": patients, "times": times, "event_free_at": starts}
    predictions = ok(admin.post(f"{kidney}/predict/risk", json=question))["predictions"]
    overall = np.array([each["overall"]["death"] for each in predictions])
    np.testing.assert_allclose(
        overall, exported.predict_overall_risk(patients, times, event_free_at=starts), rtol=1e-12
    )
    for each in predictions:
        after = np.array(each["after"]["kidney failure"]["death"])
        np.testing.assert_allclose(after + each["risk"]["death"], each["overall"]["death"])
        low, high = (end["after"]["kidney failure"]["death"] for end in each["intervals"].values())
        assert (low < after).all()
        assert (after < high).all()

    question |= {"subject": ["Patient/1", "Patient/2"], "index_date": "2024-01-31"}
    reply = admin.post(f"{kidney}/predict/risk", json=question, headers={"Accept": FHIR})
    period = Bundle.model_validate_json(reply.content).entry[1].resource.prediction[0].whenPeriod
    assert (period.start, period.end) == (date(2026, 7, 31), date(2027, 1, 31))


def test_a_scored_file_has_later_starts_other_units_overall_death_and_the_notice(
    admin, kidney, predict
):
    table = pd.DataFrame([VALUES | {"acr": 34}] * 4).assign(so_far=[0, 1.5, 9, 5])
    options = {"times": [5], "event_free_at": "so_far", "units": {"acr": "mg/mmol"}}
    request = {"cohort_id": admin.upload(table)["id"], **options}
    job = admin.finish(admin.post(f"{kidney}/scorings", json=request))
    scores = pd.read_csv(io.BytesIO(admin.get(job["result"]["download"]).content))
    for row, start in enumerate([0, 1.5]):
        alone = predict(VALUES, times=[5], event_free_at=start)
        assert scores.loc[
            row, ["overall_death_5", "after_kidney failure_death_5_upper"]
        ].tolist() == (
            pytest.approx(
                alone["overall"]["death"]
                + alone["intervals"]["upper"]["after"]["kidney failure"]["death"]
            )
        )
    assert scores["error"].notna().tolist() == [False, False, True, False]
    assert "No time lies after" in scores.loc[3, "warnings"]
    assert scores["notice"].str.contains("Not for clinical use").all()
    reply = admin.post(f"{kidney}/scorings", json=request | {"units": {"acr": "g/L"}})
    assert "not declared" in refused(reply, 422)["detail"]


def test_a_later_transition_has_its_own_leaderboard(clinic, kidney):
    client = clinic.clients["predict"]
    version = ok(client.get(kidney))
    assert (version["terminal"], version["later"][0]["after"]) == ("death", "kidney failure")
    board = ok(client.get(f"{kidney}/leaderboard", params={"after": "kidney failure"}))
    assert list(board["items"][0]["learners"]) == ["death", "censoring"]
    assert (
        "no transition after" in refused(client.get(f"{kidney}/leaderboard?after=x"), 422)["detail"]
    )
