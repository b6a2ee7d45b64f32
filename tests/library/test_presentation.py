import pytest
from pydantic import ValidationError

from jssl.errors import DataError
from jssl.presentation import Outline, Presentation, check_presentation, inherit_presentation
from jssl.presentation.sources import levels_by_answer

COVARIATES = {
    "acr": {"unit": "mg/g", "typical": 50},
    "weight": {"typical": 75},
    "days_old": {"typical": 25_000},
    "sex": {"levels": ["1", "2"], "is_number": False},
    "meno": {"levels": ["0", "1"], "typical": 1},
}
ACR = {"observation": ["http://loinc.org|9318-7"]}
SHOWN = Presentation(
    times=[{"value": 1, "label": "1 year"}, {"value": 5, "label": "5 years"}],
    causes={"death": {"label": "Death", "thresholds": [{"time": 5, "risk": 0.1, "text": "Act"}]}},
    covariates={
        "acr": {"label": "Albuminuria", "units": {"mg/mmol": 8.84}, "fhir": ACR},
        "weight": {"units": {"kg": 1, "lb": 0.4536}},
        "meno": {"levels": {"0": "Before", "1": "After"}},
    },
)


def outline(covariates=None, **changes):
    usual = {"horizon": 5, "time_unit": "years", "causes": ["death"]}
    return Outline(covariates=COVARIATES | (covariates or {}), **usual | changes)


def covariate(name, **shown):
    return {"covariates": {name: shown}}


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"times": [{"value": 6, "label": "x"}]}, "times.0: This is past the horizon"),
        ({"times": [{"value": 1, "label": "x"}] * 2}, "times.1: This time is listed twice"),
        ({"causes": {"dead": {}}}, "causes.dead: No such cause"),
        ({"causes": {"death": {"thresholds": [{"time": 9, "risk": 0.1, "text": "x"}]}}}, "horizon"),
        (covariate("ACR"), "Did you mean 'acr'"),
        (covariate("acr", units={"mg/mmol": 1, "mg/g": 0.113}), "its factor is 1"),
        (covariate("acr", levels={"0": "x"}), "No such level"),
        (covariate("acr", fhir=ACR | {"units": {"mg/g": 2}}), "declared twice"),
        (covariate("acr", fhir={"condition": ["urn:a|1"]}), "the covariate is a number"),
        (covariate("weight", fhir=ACR), "only in a declared unit"),
        (covariate("days_old", fhir={"patient": "age"}), "not an age in years"),
        (covariate("sex", units={"kg": 1}), "Only a number has units"),
        (covariate("sex", fhir={"patient": "sex"}), "which level stands for 'male' and 'female'"),
        (covariate("sex", fhir={"patient": "sex", "values": {"male": 1, "female": 0}}), "not have"),
        (covariate("sex", fhir={"condition": ["urn:a|1"]}), "'present' and 'absent'"),
        (covariate("meno", fhir={"patient": "sex"}), "which level stands for"),
    ],
)
def test_what_does_not_fit_the_model_is_refused_by_its_place(parts, words):
    with pytest.raises(DataError, match=words):
        check_presentation(Presentation(**parts), outline())


@pytest.mark.parametrize(
    "parts",
    [
        covariate("acr", units={"mg/mmol": 0}),
        covariate("acr", label=" "),
        covariate("acr", lable="x"),
        covariate("acr", fhir={"observation": ["9318-7"]}),
        covariate("acr", fhir=ACR | {"patient": "age"}),
        covariate("acr", fhir={"patient": "age", "max_age_days": 1}),
        {"causes": {"death": {"thresholds": [{"time": 5, "risk": 5, "text": "x"}]}}},
    ],
)
def test_a_malformed_part_is_refused(parts):
    with pytest.raises(ValidationError):
        Presentation(**parts)


@pytest.mark.parametrize(
    ("levels", "source", "expected"),
    [
        (["F", "M"], {"patient": "sex"}, {"male": "M", "female": "F"}),
        (
            ["1", "2"],
            {"patient": "sex", "values": {"male": 2, "female": 1}},
            {"male": "2", "female": "1"},
        ),
        (["0", "1"], {"condition": ["urn:a|1"]}, {"present": "1", "absent": "0"}),
        (["false", "true"], {"condition": ["urn:a|1"]}, {"present": "true", "absent": "false"}),
    ],
)
def test_a_records_answer_finds_its_level(levels, source, expected):
    shown = Presentation(**covariate("x", fhir=source)).covariate("x")
    assert (
        levels_by_answer(shown.fhir, outline({"x": {"levels": levels}}).covariates["x"]) == expected
    )


@pytest.mark.parametrize(
    ("new", "dropped"),
    [
        (outline({"weight": {"typical": 82}}, time_unit="Year"), []),
        (outline(horizon=3), ["times.1", "causes.death.thresholds.0"]),
        (outline(horizon=60, time_unit="months"), ["times", "causes.death.thresholds"]),
        (outline(causes=["relapse"]), ["causes.death"]),
        (outline({"acr": {"unit": "mg/mmol"}}), ["covariates.acr.units", "covariates.acr.fhir"]),
        (outline({"weight": {"typical": 165}}), ["covariates.weight.units"]),
        (outline({"meno": {"levels": ["1", "2"]}}), ["covariates.meno.levels.0"]),
    ],
)
def test_a_new_model_inherits_what_still_means_the_same(new, dropped):
    inherited, left_out = inherit_presentation(SHOWN, outline(), new)
    assert left_out == dropped
    check_presentation(inherited, new)
    assert inherited.covariate("acr").label == "Albuminuria"
    assert (inherited == SHOWN) == (not dropped)
