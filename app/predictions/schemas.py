"""The replies here only document: building them through pydantic would double a request's cost."""

from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, InstanceOf, WithJsonSchema

from app.http.schemas import RequestBody

Curve = list[float]
Curves = TypeVar("Curves")
# Checked against the model's own schema later, so not copied here.
Patient = Annotated[InstanceOf[dict], WithJsonSchema({"type": "object"})]

_EXAMPLE: Any = {
    "patients": [{"logPSA": 2.1, "stage": "T2a", "ggtot": 7, "sDose": 0.3, "hormones": "No"}],
    "times": [12, 36],
    "subject": "Patient/123",
    "index_date": "2026-01-31",
}


class BundleBody(BaseModel):
    """One patient's record, as a FHIR R4 Bundle. The version's `presentation` must map it."""

    resourceType: Literal["Bundle"] | None = None


class PatientsRequest(RequestBody):
    model_config = ConfigDict(strict=True)

    patients: list[Patient] = Field(
        min_length=1,
        fail_fast=True,
        description="Each as the version's `schema` says. A number may be `{value, unit}`.",
    )


class PredictionRequest(PatientsRequest):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    times: Annotated[list[float], Field(min_length=1)] | None = Field(
        None, description="By default, 101 times from 0 to the horizon."
    )
    event_free_at: float | list[float] | None = Field(
        None,
        description="Predicts given no event up to this time, for all patients or for each. "
        "`times` still count from time 0.",
    )
    intervals: bool | None = Field(
        None, description="By default, given if the version was trained with `bootstrap`."
    )
    subject: str | list[str] | None = Field(
        None, description="For a FHIR reply: each patient's reference, such as `Patient/123`."
    )
    index_date: str | list[str] | None = Field(
        None, description="For a FHIR reply: the date of time 0, for all patients or for each."
    )


class Risks(BaseModel):
    risk: dict[str, Curve] = Field(description="Of each cause, before any of the others.")
    event_free: Curve
    overall: dict[str, Curve] | None = Field(
        None, description="Of the terminal cause, first or not, if the version has one."
    )
    after: dict[str, dict[str, Curve]] | None = Field(
        None, description="For each other cause: the chance of it, and then of the terminal one."
    )


class Censoring(BaseModel):
    censoring_survival: Curve


class States(BaseModel):
    states: dict[str, Curve] = Field(description="`at_risk`, each cause, and `censored`.")


class Intervals(BaseModel, Generic[Curves]):
    """95% bootstrap limits. They leave out the uncertainty of choosing the learners."""

    lower: Curves
    upper: Curves


class UsedValue(BaseModel):
    covariate: str
    value: float | str = Field(description="In the model's unit, or the model's level.")
    recorded: str | None = Field(description="What the record said, if that differs.")
    date: str | None
    reference: str | None
    remarks: list[str]


class MissingValue(BaseModel):
    covariate: str
    reason: str


class RecordReply(BaseModel):
    subject: str | None
    used: list[UsedValue]
    missing: list[MissingValue]


class _Prediction(BaseModel):
    covariate_set: str = Field(description="The set of covariates that made this prediction.")
    warnings: list[str]
    record: RecordReply | None = Field(None, description="Given if the patient was a Bundle.")


class RiskPrediction(_Prediction, Risks):
    intervals: Intervals[Risks] | None = None


class CensoringPrediction(_Prediction, Censoring):
    intervals: Intervals[Censoring] | None = None


class StatesPrediction(_Prediction, States):
    intervals: Intervals[States] | None = None


class PredictionReply(BaseModel, Generic[Curves]):
    model: str
    version: int
    times: list[float]
    time_unit: str | None
    event_free_at: float | list[float] | None = None
    predictions: list[Curves] = Field(description="One for each patient, in the order sent.")
    notice: str | None = Field(None, description="Given if the version has the tag `simulated`.")
