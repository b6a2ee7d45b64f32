"""Small FHIR records of one invented patient, and calls that carry them."""

import uuid
from datetime import UTC, datetime, timedelta

from fhir.resources.R4B import get_fhir_model_class

LOINC, SNOMED = "http://loinc.org", "http://snomed.info/sct"
TODAY = datetime.now(UTC).date()
PATIENT = {
    "resourceType": "Patient",
    "id": "p1",
    "gender": "female",
    "birthDate": (TODAY - timedelta(days=70 * 365 + 100)).isoformat(),
}
VALUES = {"age": 70, "sex": "female", "egfr": 18, "acr": 300.56}
NEITHER = {"diabetes": "no", "cardiovascular_disease": "no"}


def ago(days):
    return (TODAY - timedelta(days=days)).isoformat()


def concept(system, code):
    return {"coding": [{"system": system, "code": code}]}


def quantity(value, unit, **more):
    return {"value": value, "system": "http://unitsofmeasure.org", "code": unit, **more}


def valid(resource):
    resource = {name: part for name, part in resource.items() if part is not None}
    get_fhir_model_class(resource["resourceType"]).model_validate(resource)
    return resource


def result(loinc, value, days, **changes):
    return valid(
        {
            "resourceType": "Observation",
            "id": uuid.uuid4().hex,
            "status": "final",
            "code": concept(LOINC, loinc),
            "subject": {"reference": "Patient/p1"},
            "effectiveDateTime": ago(days),
            "valueQuantity": value,
        }
        | changes
    )


def egfr(value=18, days=10, **changes):
    return result("98979-8", quantity(value, "mL/min/{1.73_m2}"), days, **changes)


def acr(value=34, unit="mg/mmol", days=20, **changes):
    return result("32294-1", quantity(value, unit), days, **changes)


def condition(code="44054006", clinical="active", verification="confirmed", **changes):
    terminology = "http://terminology.hl7.org/CodeSystem/condition"
    return valid(
        {
            "resourceType": "Condition",
            "id": uuid.uuid4().hex,
            "clinicalStatus": concept(f"{terminology}-clinical", clinical),
            "verificationStatus": concept(f"{terminology}-ver-status", verification),
            "code": concept(SNOMED, code),
            "subject": {"reference": "Patient/p1"},
            "recordedDate": "2019-05-06",
        }
        | changes
    )


def bundle(*resources, **more):
    entries = [{"resource": resource} for resource in resources]
    return valid({"resourceType": "Bundle", "type": "searchset", "entry": entries or None, **more})


def hook_call(**prefetch):
    usual = {"patient": PATIENT, "egfr": bundle(egfr()), "acr": bundle(acr())}
    return {
        "hook": "patient-view",
        "hookInstance": str(uuid.uuid4()),
        "fhirServer": "https://records.example/fhir",
        "context": {"userId": "Practitioner/1", "patientId": "p1"},
        "prefetch": usual | dict.fromkeys(NEITHER) | prefetch,
    }


def only_card(reply):
    """The reply's card, checked against what CDS Hooks 2.0 requires of every response."""
    assert reply.status_code == 200, reply.text
    assert reply.headers["content-type"] == "application/json"
    assert_nothing_is_empty(reply.json())
    (card,) = reply.json()["cards"]
    assert len(card["summary"]) < 140
    assert card["indicator"] in ("info", "warning", "critical")
    assert card["source"]["label"]
    for link in card["links"]:
        assert link.keys() == {"label", "url", "type"}
        assert (link["type"], link["url"][:4]) == ("absolute", "http")
    return card


def assert_nothing_is_empty(part):
    assert part.strip() if isinstance(part, str) else part
    if isinstance(part, dict | list):
        for each in part.values() if isinstance(part, dict) else part:
            assert_nothing_is_empty(each)
