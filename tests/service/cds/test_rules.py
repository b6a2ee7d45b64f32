"""Each rule by which a value is taken from a record, or is not."""

import random

import pytest

from tests.service.cds.conftest import DEMO
from tests.service.cds.records import (
    LOINC,
    NEITHER,
    PATIENT,
    SNOMED,
    VALUES,
    acr,
    ago,
    bundle,
    concept,
    condition,
    egfr,
    hook_call,
    quantity,
    result,
)
from tests.service.harness import ok

UNIT = "mL/min/{1.73_m2}"
MODIFIER = [{"url": "https://records.example/negated", "valueBoolean": True}]
NEXT = {"relation": "next", "url": "https://records.example/fhir/Observation?page=2"}
SORTED = {"relation": "self", "url": "https://records.example/fhir/Observation?_sort=-date"}

UNUSABLE = {
    "was cancelled": {"status": "cancelled"},
    "was entered in error": {"status": "entered-in-error"},
    "is not final": {"status": "preliminary"},
    "has a comparator": {"valueQuantity": quantity(5, UNIT, comparator="<")},
    "is in a unit that is not declared": {"valueQuantity": quantity(40, "mL/min")},
    "is in a unit that is not": {"valueQuantity": quantity(40, "mL/s") | {"unit": UNIT}},
    "is in a unit": {"valueQuantity": {"value": 40}},
    "holds no number": {"valueQuantity": None, "valueString": "40"},
    "has no date": {"effectiveDateTime": None, "issued": f"{ago(1)}T10:00:00Z"},
    "is dated after": {"effectiveDateTime": ago(-3)},
    "has an extension": {"modifierExtension": MODIFIER},
    "is not recorded as this patient's": {"subject": {"reference": "Patient/p11"}},
    "is not recorded as this": {"subject": {"reference": "https://other.example/Patient/p1"}},
    "is not recorded as": {"focus": [{"reference": "Patient/baby"}]},
    "is not recorded": {"subject": None},
}


def has_no_risk(card):
    return "No risk is given" in card["summary"] and "%" not in card["summary"] + card["detail"]


@pytest.mark.parametrize(("words", "changes"), UNUSABLE.items())
def test_an_unusable_result_gives_way_to_an_older_one_and_is_told(ask_card, words, changes):
    unusable = egfr(40, days=2, **changes)
    alone = ask_card(egfr=bundle(unusable))
    assert has_no_risk(alone)
    assert f"eGFR: A result was not used: it {words}" in alone["detail"]
    card = ask_card(egfr=bundle(unusable, egfr()))
    assert f"| eGFR | 18 mL/min/1.73 m² | {ago(10)} |" in card["detail"]
    assert f"result was not used: it {words}" in card["detail"]
    assert ("See the warnings" in card["summary"]) == (not words.startswith("was"))


@pytest.mark.parametrize(
    "newest",
    [
        egfr(22, days=1, status="corrected"),
        egfr(22, effectiveDateTime=None, effectivePeriod={"start": ago(30), "end": ago(1)}),
        egfr(22, effectiveDateTime=f"{ago(1)}T23:30:00-11:00"),
        egfr(days=1, valueQuantity={"value": 22, "unit": "mL/min/1.73m2"}),
        egfr(22, days=1, subject={"reference": "https://records.example/fhir/Patient/p1"}),
        egfr(22, days=1, subject={"reference": "Patient/p1/_history/3"}),
        egfr(
            days=1,
            code=concept(LOINC, "24362-6"),
            valueQuantity=None,
            component=[{"code": concept(LOINC, "62238-1"), "valueQuantity": quantity(22, UNIT)}],
        ),
    ],
)
def test_the_newest_result_is_used_in_any_order(ask_card, newest):
    creatinine = result("2160-0", quantity(50, UNIT), 0)
    results = [egfr(30, days=200), newest, egfr(), creatinine]
    for order in (results, results[::-1]):
        card = ask_card(egfr=bundle(*order))
        assert f"| eGFR | 22 mL/min/1.73 m² | {ago(1)} |" in card["detail"]
        assert "not used" not in card["detail"]


def test_a_result_may_be_as_old_as_the_limit_and_no_older(ask_card):
    assert not has_no_risk(ask_card(acr=bundle(acr(days=365))))
    card = ask_card(acr=bundle(acr(days=366)))
    assert card["summary"].endswith("No risk is given. No usable value for Albuminuria.")
    assert "too old, at more than 365 days" in card["detail"]


def test_results_of_one_time_must_agree_unless_their_codes_differ(ask_card):
    assert has_no_risk(ask_card(egfr=bundle(egfr(18), egfr(30))))
    assert not has_no_risk(ask_card(egfr=bundle(egfr(18), egfr(18))))
    by_mdrd = result("33914-3", quantity(30, UNIT), 10)
    assert "| eGFR | 18 " in ask_card(egfr=bundle(by_mdrd, egfr(18)))["detail"]


def test_a_page_is_trusted_only_if_the_server_sorted_it(ask_card):
    newest_first = [egfr(), egfr(30, days=90)]
    failure = {
        "resourceType": "OperationOutcome",
        "issue": [{"severity": "error", "code": "timeout"}],
    }
    for doubtful in [
        bundle(*newest_first, link=[NEXT]),
        bundle(*newest_first, total=3),
        bundle(*newest_first, failure),
        bundle(*newest_first[::-1], link=[SORTED, NEXT]),
        bundle(*newest_first, link=[SORTED, NEXT | {"relation": "previous"}]),
    ]:
        card = ask_card(egfr=doubtful)
        assert has_no_risk(card)
        assert "Only part of the results was sent" in card["detail"]
    assert ask_card(egfr=bundle(*newest_first, link=[SORTED, NEXT], total=40)) == ask_card()


@pytest.mark.parametrize(
    ("sent", "level", "words"),
    [
        (bundle(), "no", "none recorded"),
        (bundle(condition()), "yes", "| Diabetes | Yes | 2019-05-06 |"),
        (bundle(condition(verification="refuted"), condition()), "yes", "| Diabetes | Yes"),
        (bundle(condition(), link=[NEXT]), "yes", "| Diabetes | Yes"),
        (bundle(condition("38341003")), "no", "none recorded"),
        (bundle(condition(verification="refuted")), "no", "it was refuted"),
        (bundle(condition(verification="entered-in-error")), "no", "it was entered in error"),
        (bundle(condition(clinical="resolved")), "no", "it is no longer active"),
        (bundle(condition(clinicalStatus=None, abatementString="2020")), "no", "no longer active"),
        (bundle(condition(subject={"reference": "Patient/p2"})), "no", "not recorded as this"),
        (bundle(condition(verification="provisional")), None, "it is not confirmed"),
        (bundle(condition(modifierExtension=MODIFIER)), None, "has an extension"),
        (bundle(link=[NEXT]), None, "Only part of the conditions"),
    ],
)
def test_a_flag_is_set_cleared_or_left_to_the_smaller_set(ask_card, predict, sent, level, words):
    card = ask_card(diabetes=sent)
    expected = predict(VALUES | NEITHER | {"diabetes": level} if level else VALUES)
    assert f"Kidney failure {expected['risk']['kidney failure'][1]:.1%}" in card["summary"]
    assert f"covariate set {'6' if level else '4'}-variable" in card["detail"]
    assert words in card["detail"]


def test_a_past_condition_counts_where_the_mapping_says_ever(ask_card):
    infarction = bundle(condition("22298006", clinical="resolved"))
    assert "| Cardiovascular disease | Yes" in ask_card(cardiovascular_disease=infarction)["detail"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"deceasedBoolean": True}, "has died"),
        ({"deceasedDateTime": ago(3)}, "has died"),
        ({"id": "p2"}, "not the one whose record is open"),
        ({"link": [{"type": "replaced-by", "other": {"reference": "Patient/p2"}}]}, "replaced"),
        ({"modifierExtension": MODIFIER}, "has an extension"),
        ({"gender": "unknown"}, "no gender that the model knows"),
        ({"birthDate": None}, "no date of birth"),
        ({"birthDate": ago(10 * 365)}, "Age: The value is outside the allowed range"),
    ],
)
def test_such_a_patient_gets_no_risk(ask_card, changes, words):
    card = ask_card(patient=PATIENT | changes)
    assert has_no_risk(card)
    assert words in card["detail"]


def test_null_means_that_the_patient_has_none(ask_card):
    assert "Albuminuria: The record has no result." in ask_card(acr=None)["detail"]
    assert has_no_risk(ask_card(patient=None))
    assert has_no_risk(ask_card(egfr=bundle(egfr(95), egfr(days=40))))  # outside the allowed range


@pytest.mark.parametrize(
    ("born", "day", "age"),
    [
        ("1950-03-14", "2020-03-13", 69),
        ("1950-03-14", "2020-03-14", 70),
        ("1950", "2020-12-31", 70),
    ],
)
def test_age_is_in_completed_years(admin, kidney, born, day, age):
    trial = {"bundle": bundle(PATIENT | {"birthDate": born}), "index_date": day}
    assert ok(admin.post(f"{kidney}/fhir/trial", json=trial))["used"][0]["value"] == age


def test_a_year_of_birth_alone_may_leave_the_age_open(admin, kidney):
    trial = {"bundle": bundle(PATIENT | {"birthDate": "1950"}), "index_date": "2020-06-01"}
    missing = ok(admin.post(f"{kidney}/fhir/trial", json=trial))["missing"]
    assert missing[0] == {"covariate": "age", "reason": "The date of birth is not exact enough."}


def test_a_coded_result_gives_a_level(admin, kidney):
    answers = {f"{SNOMED}|373066001": "yes", f"{SNOMED}|373067005": "no"}
    source = {"observation": [f"{LOINC}|33248-6"], "values": answers}
    shown = {"covariates": DEMO.presentation["covariates"] | {"diabetes": {"fhir": source}}}
    for code, level in [("373066001", "yes"), ("261665006", None)]:
        answer = result("33248-6", None, 5, valueCodeableConcept=concept(SNOMED, code))
        trial = {"bundle": bundle(PATIENT, egfr(), acr(), answer), "presentation": shown}
        used = ok(admin.post(f"{kidney}/fhir/trial", json=trial))["used"]
        assert {value["covariate"]: value["value"] for value in used}.get("diabetes") == level


def test_a_damaged_record_never_breaks_the_service(admin, kidney):
    generator = random.Random(1)
    junk = [None, 1, -1e308, True, "", "0000", "9999-12-31T23:59:59-14:00", [], [1], {}, [{}]]

    def damaged(part):
        if generator.random() < 0.04:
            return generator.choice(junk)
        if isinstance(part, dict):
            return {name: damaged(each) for name, each in part.items()}
        return list(map(damaged, part)) if isinstance(part, list) else part

    call = hook_call(diabetes=bundle(condition(), link=[SORTED]))
    replies = [
        admin.post(
            "/cds-services/kidney.2-b.ward", json=call | {"prefetch": damaged(call["prefetch"])}
        )
        for _ in range(60)
    ]
    assert {200, 412} <= {reply.status_code for reply in replies} <= {200, 412, 422}
