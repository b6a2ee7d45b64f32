"""Discovery, the call and the card."""

import copy
import json

import pytest
from markdown_it import MarkdownIt

from app.cds.markdown import section, table
from tests.service.cds.conftest import DEMO
from tests.service.cds.records import (
    NEITHER,
    PATIENT,
    VALUES,
    ago,
    assert_nothing_is_empty,
    bundle,
    egfr,
    hook_call,
    only_card,
    valid,
)
from tests.service.harness import ok, refused, wait_until

SERVICE = "/cds-services/kidney.2-b.ward"
GFM = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def test_each_alias_of_a_mapped_version_is_a_service(admin, kidney, copy_of_kidney):
    partly = copy_of_kidney({"covariates": {"age": {"fhir": {"patient": "age"}}}})
    twice = copy_of_kidney()
    ok(admin.put(f"/v1/models/{twice}/aliases/trial", json={"version": 1}))
    services = {each["id"]: each for each in ok(admin.get("/cds-services"))["services"]}
    assert {"kidney.2-b.ward", f"{twice}.ward", f"{twice}.trial"} <= services.keys()
    assert f"{partly}.ward" not in services

    assert_nothing_is_empty(service := services["kidney.2-b.ward"])
    assert service["hook"] == "patient-view"
    assert service["prefetch"].keys() == hook_call()["prefetch"].keys()
    assert service["prefetch"]["patient"] == "Patient/{{context.patientId}}"
    assert service["prefetch"]["egfr"] == (
        "Observation?patient={{context.patientId}}&code=http://loinc.org|98979-8,"
        "http://loinc.org|62238-1,http://loinc.org|33914-3&_sort=-date"
    )
    for unlisted in (f"{partly}.ward", "kidney.2-b.1", "kidney.2-b.latest", "nothing"):
        refused(admin.post(f"/cds-services/{unlisted}", json=hook_call()), 404)


def test_the_card_of_a_record_in_mg_per_mmol_has_the_risks_of_the_api_in_mg_per_g(
    clinic, ask_card, predict
):
    card, expected = ask_card(), predict(VALUES | NEITHER)
    failure, overall = expected["risk"]["kidney failure"], expected["overall"]["death"]
    assert card["summary"] == (
        f"Simulated model. Risk within 5 years: Kidney failure {failure[1]:.1%}, "
        f"Death (overall) {overall[1]:.1%}."
    )
    low, high = (end["risk"]["kidney failure"][0] for end in expected["intervals"].values())
    for words in [
        "Not for clinical use",
        "| Risk of | Within 2 years | Within 5 years |",
        f"| Kidney failure | {failure[0]:.1%} ({low:.1%} to {high:.1%}) | {failure[1]:.1%} (",
        f"| Death (as the first event) | {expected['risk']['death'][0]:.1%} (",
        f"| Albuminuria | 300.56 mg/g (34 mg/mmol) | {ago(20)} |",
        "| Diabetes | No (none recorded) |",
        f"{failure[1]:.1%}, at or above 5%: Consider referral",
        "version 1, covariate set 6-variable. Not validated.",
    ]:
        assert words in card["detail"]
    assert failure[0] < 0.4
    assert "dialysis" not in card["detail"]
    assert card["indicator"] == "warning"
    assert card["links"][0]["url"] == f"{clinic.url}/calculator/kidney.2-b/ward"


def test_the_documented_call_is_answered(admin, kidney):
    operation = ok(admin.get("/openapi.json"))["paths"]["/cds-services/{service_id}"]["post"]
    (example,) = operation["requestBody"]["content"]["application/json"]["schema"]["examples"]
    assert "No risk is given" in only_card(admin.post(SERVICE, json=example))["summary"]


def test_a_low_risk_raises_no_alarm_and_an_extrapolation_is_told(ask_card):
    card = ask_card(egfr=bundle(egfr(59)))
    assert card["indicator"] == "info"
    assert "Thresholds" not in card["detail"]
    assert "outside the training range" in card["detail"]


@pytest.mark.parametrize("key", ["patient", "egfr", "diabetes"])
def test_what_was_not_fetched_is_a_412(admin, kidney, key):
    call = hook_call()
    issue = {"severity": "error", "code": "timeout"}
    call["prefetch"][key] = valid({"resourceType": "OperationOutcome", "issue": [issue]})
    assert repr(key) in refused(admin.post(SERVICE, json=call), 412)["detail"]
    del call["prefetch"][key]
    assert repr(key) in refused(admin.post(SERVICE, json=call), 412)["detail"]
    del call["prefetch"]
    refused(admin.post(SERVICE, json=call), 412)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"hook": "order-sign"}, "hook"),
        ({"hookInstance": " "}, "hookInstance"),
        ({"context": {"userId": "Practitioner/1"}}, "context.patientId"),
        ({"prefetch": {"patient": "private-value"}}, "prefetch.patient"),
    ],
)
def test_a_call_off_the_specification_is_refused(admin, kidney, change, field):
    reply = admin.post(SERVICE, json=hook_call() | change)
    assert refused(reply, 422)["errors"][0]["field"] == field
    assert "private-value" not in reply.text


def test_a_very_long_record_gives_the_same_card(admin, ask_card):
    older = egfr(30, days=300)
    history = bundle(egfr()) | {"entry": [{"resource": egfr()}, *[{"resource": older}] * 4000]}
    assert len(json.dumps(history)) > 2**20
    assert ask_card(egfr=history) == ask_card()


def test_a_call_is_audited_and_no_value_or_token_is_kept(clinic, admin, kidney):
    call = hook_call() | {"fhirAuthorization": {"access_token": "private-token"}}
    reply = clinic.clients["predict"].post(SERVICE, json=call)
    only_card(reply)
    audit = f"/v1/audit?request_id={reply.headers['x-request-id']}"
    (event,) = wait_until(lambda: admin.items(audit), "the audit")
    assert (event["actor"], event["subject"]) == ("predict", "models/kidney.2-b/versions/1")
    assert event["details"] == {"output": "cds", "patients": 1}
    assert not any(x in clinic.process.output for x in ("private-token", PATIENT["birthDate"]))


HOSTILE = [
    "[x](https://a.example) ![i](//a.example/i.png) <img src=x onerror=alert(1)>",
    "**b** _i_ `c` ~~s~~ a|b \\ &amp; snake_case __init__",
    "# title\n\n- item\n> quote",
    "1. first",
    "- dash",
    "www.a.example me@a.example <https://a.example>",
]


@pytest.mark.parametrize("text", HOSTILE)
def test_any_text_renders_as_itself(text):
    for markdown, blocks in [(section("T", [text]), 2), (table(["A"], [[text]]), 2)]:
        inline = [token for token in GFM.parse(markdown) if token.type == "inline"]
        assert len(inline) == blocks
        assert {child.type for child in inline[-1].children} == {"text"}
        shown = "".join(child.content for child in inline[-1].children)
        assert shown.replace("\N{WORD JOINER}", "") == " ".join(text.split())
        assert not any(start in shown for start in ("://", "www.", "me@"))


def test_every_label_on_the_card_stays_text(ask_card, copy_of_kidney):
    shown, text = copy.deepcopy(DEMO.presentation), HOSTILE[0]
    shown["times"][1]["label"] = shown["covariates"]["acr"]["label"] = text
    shown["causes"]["kidney failure"]["thresholds"][0]["text"] = text
    shown["causes"]["death"]["label"] = shown["covariates"]["sex"]["levels"]["female"] = text
    service = f"{copy_of_kidney(shown)}.ward"
    for card in (ask_card(service), ask_card(service, acr=None)):
        html = GFM.render(card["detail"])
        assert "onerror" in html
        assert "<a " not in html
        assert "<img" not in html


def test_a_mapping_is_tried_without_being_saved(admin, kidney):
    shown = copy.deepcopy(DEMO.presentation)
    shown["covariates"]["egfr"]["fhir"]["max_age_days"] = 5
    del shown["covariates"]["diabetes"]["fhir"]
    resources = [entry["resource"] for entry in hook_call()["prefetch"]["acr"]["entry"]]
    trial = {"bundle": bundle(PATIENT, egfr(), *resources)}

    unsaved = ok(admin.post(f"{kidney}/fhir/trial", json=trial | {"presentation": shown}))
    assert (unsaved["prediction"], unsaved["unmapped"]) == (None, ["diabetes"])
    assert unsaved["missing"][0]["reason"].endswith("too old, at more than 5 days.")
    assert "egfr" in unsaved["refusals"][0]
    saved = ok(admin.post(f"{kidney}/fhir/trial", json=trial))
    assert {value["covariate"]: value["value"] for value in saved["used"]} == VALUES | NEITHER
    assert saved["prediction"]["covariate_set"] == "6-variable"
