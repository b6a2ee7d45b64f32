"""The models of `jssl serve --demo`: how each is trained and shown."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import pandas as pd

from app.database import now
from app.http.schemas import EXAMPLE_NAME
from jssl.datasets import simulate_kidney, simulate_prostate

Json = dict[str, Any]

_LOINC, _SNOMED, _UCUM = "http://loinc.org", "http://snomed.info/sct", "http://unitsofmeasure.org"
_KIDNEY_CORE = ["age", "sex", "egfr", "acr"]
_YES_NO = {"no": "No", "yes": "Yes"}

_EGFR = {
    "98979-8": "by creatinine, CKD-EPI 2021",
    "62238-1": "by creatinine, CKD-EPI",
    "33914-3": "by creatinine, MDRD",
}
_ACR = {
    "9318-7": "Albumin/Creatinine, mass ratio in urine",
    "14959-1": "Microalbumin/Creatinine, mass ratio in urine",
    "32294-1": "Albumin/Creatinine, ratio in urine",
    "30000-4": "Microalbumin/Creatinine, ratio in urine",
}
_DIABETES = {"73211009": "Diabetes mellitus", "44054006": "Type 2", "46635009": "Type 1"}
# Not 49601007, Disorder of cardiovascular system, which takes in hypertension too.
_CARDIOVASCULAR = {
    "53741008": "Coronary arteriosclerosis",
    "414545008": "Ischemic heart disease",
    "22298006": "Myocardial infarction",
    "84114007": "Heart failure",
    "230690007": "Cerebrovascular accident",
    "422504002": "Ischemic stroke",
    "266257000": "Transient ischemic attack",
    "400047006": "Peripheral vascular disease",
    "399957001": "Peripheral arterial occlusive disease",
}


def _tokens(system: str, codes: dict[str, str]) -> list[str]:
    return [f"{system}|{code}" for code in codes]


_KIDNEY_PRESENTATION = {
    "times": [{"value": 2, "label": "2 years"}, {"value": 5, "label": "5 years"}],
    "causes": {
        "kidney failure": {
            "label": "Kidney failure",
            "coding": {"system": _SNOMED, "code": "46177005", "display": "End-stage renal disease"},
            "thresholds": [
                {"time": 5, "risk": 0.05, "text": "Consider referral to a kidney clinic"},
                {"time": 2, "risk": 0.4, "text": "Consider planning dialysis or a transplant"},
            ],
        },
        "death": {
            "label": "Death",
            "coding": {"system": _SNOMED, "code": "419620001", "display": "Death"},
        },
    },
    "covariates": {
        "age": {"fhir": {"patient": "age"}},
        "sex": {"levels": {"female": "Female", "male": "Male"}, "fhir": {"patient": "gender"}},
        "egfr": {
            "help": "The estimated glomerular filtration rate, from creatinine.",
            "fhir": {
                "observation": _tokens(_LOINC, _EGFR),
                "max_age_days": 365,
                "units": {"mL/min/{1.73_m2}": 1, "mL/min/{1.73m2}": 1, "mL/min/1.73m2": 1},
            },
        },
        "acr": {
            "label": "Albuminuria",
            "help": "The ratio of albumin to creatinine in urine (ACR).",
            "units": {"mg/g": 1, "mg/mmol": 8.84},
            "fhir": {
                "observation": _tokens(_LOINC, _ACR),
                "max_age_days": 365,
                "units": {"mg/g{creat}": 1, "ug/mg": 1, "ug/mg{creat}": 1, "mg/mmol{creat}": 8.84},
            },
        },
        "diabetes": {"levels": _YES_NO, "fhir": {"condition": _tokens(_SNOMED, _DIABETES)}},
        "cardiovascular_disease": {
            "help": "Ever: coronary disease, heart failure, stroke or peripheral vascular disease.",
            "levels": _YES_NO,
            "fhir": {"condition": _tokens(_SNOMED, _CARDIOVASCULAR), "ever": True},
        },
    },
}


def _kidney_prefetch() -> Json:
    """An invented patient, whose results are recent whenever the demo runs."""

    def result(code: str, value: float, unit: str) -> Json:
        observation = {
            "resourceType": "Observation",
            "id": code,
            "status": "final",
            "code": {"coding": [{"system": _LOINC, "code": code}]},
            "subject": {"reference": "Patient/123"},
            "effectiveDateTime": (now().date() - timedelta(days=14)).isoformat(),
            "valueQuantity": {"value": value, "system": _UCUM, "code": unit},
        }
        return {"resourceType": "Bundle", "type": "searchset", "entry": [{"resource": observation}]}

    born = f"{now().year - 70}-01-01"
    return {
        "patient": {"resourceType": "Patient", "id": "123", "gender": "female", "birthDate": born},
        "egfr": result("98979-8", 18, "mL/min/{1.73_m2}"),
        "acr": result("32294-1", 34, "mg/mmol"),
        "diabetes": None,
        "cardiovascular_disease": None,
    }


@dataclass(frozen=True)
class Demo:
    name: str
    """Of the model, and also the id of its cohort."""
    simulate: Callable[[], pd.DataFrame]
    training: dict[str, Any]
    presentation: Json
    prefetch: Callable[[], Json] | None = None
    """For a call through CDS Hooks."""


DEMOS = [
    Demo(
        name=EXAMPLE_NAME,
        simulate=lambda: simulate_prostate(1000, competing=True).frame,
        training={
            "horizon": 36,
            "library": "paper",
            "outcome": {
                "time": "time",
                "status": "status",
                "causes": {"1": "recurrence", "2": "death"},
                "time_unit": "months",
            },
            "covariate_overrides": {
                "logPSA": {"label": "PSA, natural logarithm", "unit": "log ng/mL"},
                "stage": {"label": "Clinical stage"},
                "ggtot": {"label": "Gleason score"},
                "sDose": {"label": "Radiation dose, standardised"},
                "hormones": {"label": "Hormone therapy"},
            },
        },
        presentation={
            "times": [{"value": 12, "label": "1 year"}, {"value": 36, "label": "3 years"}],
            "causes": {"recurrence": {"label": "Recurrence"}, "death": {"label": "Death"}},
        },
    ),
    Demo(
        name="kidney-demo",
        simulate=lambda: simulate_kidney(2000).events_frame,
        training={
            "horizon": 5,
            # Regression alone, so that the bootstrap refits take seconds.
            "library": [{"type": "nelson_aalen"}, {"type": "cox"}, {"type": "spline_cox"}],
            "bootstrap": 100,
            "validate": True,
            "outcome": {
                "events": {
                    "kidney failure": {"time": "failure_years", "status": "kidney_failure"},
                    "death": {"time": "years", "status": "died"},
                },
                "terminal": "death",
                "time_unit": "years",
            },
            "covariate_sets": {
                "4-variable": _KIDNEY_CORE,
                "6-variable": [*_KIDNEY_CORE, "diabetes", "cardiovascular_disease"],
            },
            "covariate_overrides": {
                "age": {"label": "Age", "unit": "years", "minimum": 18, "maximum": 110},
                "sex": {"label": "Sex"},
                "egfr": {"label": "eGFR", "unit": "mL/min/1.73 m²", "minimum": 5, "maximum": 60},
                "acr": {"label": "Albuminuria (ACR)", "unit": "mg/g", "minimum": 0, "maximum": 1e4},
                "diabetes": {"label": "Diabetes"},
                "cardiovascular_disease": {"label": "Cardiovascular disease"},
            },
        },
        presentation=_KIDNEY_PRESENTATION,
        prefetch=_kidney_prefetch,
    ),
]
