"""The specification's messages. Its optional fields are left out, never null or empty."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, InstanceOf, StringConstraints, WithJsonSchema

from app.http.schemas import RequestBody
from app.predictions.schemas import MissingValue, RiskPrediction, UsedValue
from jssl.presentation import Presentation

Resource = Annotated[InstanceOf[dict], WithJsonSchema({"type": "object"})]
Filled = Annotated[str, StringConstraints(pattern=r"\S")]

_PATIENT = {"resourceType": "Patient", "id": "123", "gender": "female", "birthDate": "1950-03-14"}
# Not null, which FastAPI would drop from the example.
_NO_MATCH = {"resourceType": "Bundle", "type": "searchset", "total": 0}
_UNKNOWN = dict.fromkeys(["egfr", "acr", "diabetes", "cardiovascular_disease"], _NO_MATCH)
_CALL: Any = {
    "hook": "patient-view",
    "hookInstance": "6f1c1f0e-5a52-4c0b-9d0e-3f6a1b7c2d44",
    "context": {"userId": "Practitioner/1", "patientId": "123"},
    "prefetch": {"patient": _PATIENT, **_UNKNOWN},
}
_TRIAL: Any = {
    "bundle": {"resourceType": "Bundle", "type": "collection", "entry": [{"resource": _PATIENT}]}
}


class Service(BaseModel):
    hook: Literal["patient-view"]
    id: str
    title: str
    description: str
    prefetch: dict[str, str]
    usageRequirements: str


class Discovery(BaseModel):
    services: list[Service]


class Context(BaseModel):
    patientId: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9.-]{1,64}$")]


class HookCall(BaseModel):
    """Other fields are allowed and not read. `fhirAuthorization` is never used."""

    model_config = ConfigDict(json_schema_extra={"examples": [_CALL]})

    hook: Literal["patient-view"]
    hookInstance: Filled
    fhirServer: str | None = None
    context: Context
    prefetch: dict[str, Resource | None] | None = None

    @classmethod
    def self_contained(cls) -> dict[str, Any]:
        """Its JSON Schema without references, which OpenAPI would look for elsewhere."""
        schema = cls.model_json_schema()
        schema["properties"]["context"] = schema.pop("$defs")["Context"]
        return schema


class Source(BaseModel):
    label: str
    url: str


class Link(BaseModel):
    label: str
    url: str
    type: Literal["absolute"] = "absolute"


class Card(BaseModel):
    summary: str = Field(max_length=139)
    detail: str = Field(description="GitHub Flavored Markdown.")
    indicator: Literal["info", "warning"]
    source: Source
    links: list[Link]


class Cards(BaseModel):
    cards: list[Card]


class Trial(RequestBody):
    model_config = ConfigDict(json_schema_extra={"examples": [_TRIAL]})

    bundle: Resource = Field(description="A FHIR Bundle with a Patient and their resources.")
    presentation: Presentation | None = Field(None, description="By default, the saved one.")
    subject: str | None = Field(None, description="Picks the Patient, if there are several.")
    index_date: str | None = Field(None, description="By default, today.")


class TrialReply(BaseModel):
    used: list[UsedValue]
    missing: list[MissingValue]
    unmapped: list[str] = Field(description="The covariates that have no `fhir`.")
    refusals: list[str] = Field(description="Why there is no risk.")
    times: list[float]
    prediction: RiskPrediction | None
    card: Card
    prefetch: dict[str, str] = Field(description="What a record system would be asked for.")
