from datetime import date

import pytest
from fhir.resources.R4B.bundle import Bundle
from fhir.resources.R4B.riskassessment import RiskAssessment

from app.fhir.negotiation import wants_fhir
from app.fhir.periods import calendar_unit, parse_index_date, period_end
from jssl.datasets import simulate_prostate
from jssl.errors import DataError
from tests.service.harness import ok, refused

FHIR = {"Accept": "application/fhir+json"}
PATIENTS = [{"logPSA": 2.1}, {"logPSA": 40}]
REQUEST = {
    "patients": PATIENTS,
    "subject": ["Patient/1", "https://records.example/fhir/Patient/b-2"],
    "index_date": "2024-02-29",
}


@pytest.fixture(scope="module")
def train(shared_server):
    """A client, and a way to train the address of a risk prediction."""
    api = shared_server().clients["admin"]
    cohort = api.upload(simulate_prostate(300, competing=True).frame)
    simple = {"covariates": ["logPSA"], "library": [{"type": "cox"}]}
    return api, lambda **changes: f"{api.train(cohort, **simple, **changes)}/predict/risk"


@pytest.fixture(scope="module")
def ask(train):
    api, address_of = train
    address = address_of(bootstrap=40, tags={"simulated": "true"})
    return lambda headers=FHIR, **body: api.post(address, json=REQUEST | body, headers=headers)


def test_the_bundle_is_valid_and_holds_the_plain_replys_risks_as_percentages(ask):
    plain = ok(ask(headers={}, times=[12, 36]))
    reply = ask(times=[12, 36])
    assert reply.headers["content-type"] == "application/fhir+json"
    bundle = Bundle.model_validate_json(reply.content)
    assert bundle.type == "collection"
    assert len({entry.fullUrl for entry in bundle.entry}) == 2

    expected = zip(REQUEST["subject"], plain["predictions"], strict=True)
    for entry, (subject, prediction) in zip(bundle.entry, expected, strict=True):
        assessment = entry.resource
        assert isinstance(assessment, RiskAssessment)
        assert (assessment.status, assessment.subject.reference) == ("final", subject)
        assert f"{plain['model']}, version 1, covariate set all" in assessment.method.text
        assert [
            (risk.outcome.text, float(risk.probabilityDecimal), risk.whenPeriod.end)
            for risk in assessment.prediction
        ] == [
            (cause, pytest.approx(100 * risk, abs=1e-4), end)
            for cause, risks in prediction["risk"].items()
            for risk, end in zip(risks, [date(2025, 2, 28), date(2027, 2, 28)], strict=True)
        ]
        first = assessment.prediction[0]
        assert (first.whenPeriod.start, first.whenRange) == (date(2024, 2, 29), None)
        low, high = (100 * end["risk"]["recurrence"][0] for end in prediction["intervals"].values())
        assert first.rationale == (
            f"Risk within 12 months, before death; 95% bootstrap interval {low:.2f}% to "
            f"{high:.2f}%."
        )
        assert assessment.meta.security[0].code == "HTEST"
        notes = ["Trained on simulated patients. Not for clinical use.", *prediction["warnings"]]
        assert [note.text for note in assessment.note] == notes
    assert "extrapolation" in notes[1]
    assert plain["notice"] == notes[0]


def test_a_real_model_is_not_marked_and_answers_at_its_horizon(train):
    api, address_of = train
    body = {"patients": PATIENTS[:1], "subject": "Patient/1", "index_date": "2026-01-31T09:30:00Z"}
    address = address_of()
    reply = api.post(address, json=body, headers=FHIR)
    Bundle.model_validate_json(reply.content)
    resource = ok(reply)["entry"][0]["resource"]
    assert not resource.keys() & {"meta", "note"}
    ends = [risk["whenPeriod"]["end"] for risk in resource["prediction"]]
    assert ends == ["2029-01-31T09:30:00+00:00"] * 2
    assert "notice" not in ok(api.post(address, json=body))
    documented = ok(api.get("/openapi.json"))["paths"]
    replies = documented["/v1/models/{name}/versions/{ref}/predict/risk"]["post"]["responses"]
    assert set(replies["200"]["content"]) == {"application/json", "application/fhir+json"}


def test_a_model_without_a_time_unit_is_refused(train):
    api, address_of = train
    address = address_of(outcome={"time": "time", "status": "status"})
    detail = refused(api.post(address, json=REQUEST, headers=FHIR), 422)["detail"]
    assert "it has no time unit. Train it with `outcome.time_unit`" in detail


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"subject": None}, "one `subject`, such as Patient/123, for each patient"),
        ({"subject": "Patient/1"}, "the request has 1 for 2"),
        ({"subject": ["Patient/1", "2"]}, "row 2, column 'subject': Give a reference"),
        ({"index_date": None}, "one `index_date`"),
        ({"index_date": ["2026-01-31", "2026-02-30"]}, "row 2, column 'index_date': Give a date"),
        ({"index_date": "03/04/2026"}, "Give a date such as"),
        ({"index_date": "2026-01-31T09:30:00"}, "a time with its zone"),
        ({"index_date": "9999-01-01"}, "after the year 9999"),
        ({"times": [37]}, "between 0 and the horizon"),
    ],
)
def test_what_fhir_cannot_state_is_refused(ask, changes, message):
    assert message in refused(ask(**changes), 422)["detail"]


@pytest.mark.parametrize(
    ("start", "time", "unit", "end"),
    [
        ("2026-01-31", 0, "years", "2026-01-31"),
        ("2026-01-31", 1, "Month", "2026-02-28"),
        ("2026-08-31", 1.5, "years", "2028-02-29"),
        ("2026-01-01", 0.1, "years", "2026-02-07"),
        ("2026-01-01", 0.5, "months", "2026-01-16"),
        ("2026-01-01", 365, "days", "2027-01-01"),
        ("2026-01-01", 2, "weeks", "2026-01-15"),
        ("2026-01-01T22:00:00+01:00", 2.5, "hours", "2026-01-02T00:30:00+01:00"),
    ],
)
def test_periods_end_by_the_calendar(start, time, unit, end):
    unit = calendar_unit(unit)
    assert period_end(parse_index_date(start, unit, 1), time, unit).isoformat() == end


def test_units_are_not_guessed():
    with pytest.raises(DataError, match="its time unit is 'm'"):
        calendar_unit("m")
    with pytest.raises(DataError, match="counts in hours, so give a time too"):
        parse_index_date("2026-01-31", "hour", 1)


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        ("", False),
        ("*/*", False),
        ("Application/FHIR+json; fhirVersion=4.0", True),
        ("application/fhir+xml, application/fhir+json;q=0.9, application/json;q=0.8", True),
        ("application/json, application/fhir+json;q=0.5", False),
        ("application/fhir+json;q=0", False),
        ("text/html,application/xml;q=0.9,*/*;q=0.8", False),
        ("application/fhir+xml, */*;q=0.1", True),
    ],
)
def test_the_accept_header_is_ranked(accept, expected):
    assert wants_fhir(accept) is expected


@pytest.mark.parametrize(
    "accept",
    [
        "application/fhir+xml",
        "application/xml",
        "application/fhir+turtle, application/json;q=0",
        "application/fhir+json; fhirVersion=3.0",
    ],
)
def test_a_form_of_fhir_that_we_lack_is_a_406(ask, accept):
    assert "R4 in JSON" in refused(ask(headers={"Accept": accept}), 406)["detail"]


def test_only_risks_come_as_fhir_and_the_format_parameter_wins(train):
    api, address_of = train
    address = address_of()
    refused(api.post(address.replace("/risk", "/states"), json=REQUEST, headers=FHIR), 406)
    refused(api.post(f"{address}?_format=xml", json=REQUEST, headers=FHIR), 406)
    assert ok(api.post(f"{address}?_format=json", json=REQUEST))["resourceType"] == "Bundle"
    record = {"resourceType": "Bundle", "type": "collection"}
    assert "cannot read a FHIR Bundle" in refused(api.post(address, json=record), 422)["detail"]
