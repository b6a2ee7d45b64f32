from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from app.predictions.schemas import PatientsRequest

_EXAMPLE: Any = {
    "patients": [{"logPSA": 2.1, "stage": "T2a", "ggtot": 7, "sDose": 0.3, "hormones": "No"}],
    "time": 36,
}


class ExplanationRequest(PatientsRequest):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    time: float | None = Field(None, description="The horizon by default.")
    event_free_at: float | list[float] | None = None


class Reasons(BaseModel):
    risk: float
    typical_risk: float
    contributions: dict[str, float] = Field(description="They add up to the difference.")


class PatientExplanation(BaseModel):
    outcomes: dict[str, Reasons] = Field(description="Each cause, then any `overall_<cause>`.")
    covariate_set: str
    warnings: list[str]


class _AgainstTypical(BaseModel):
    time: float
    time_unit: str | None
    typical: dict[str, float | str] = Field(description="The typical patient.")
    note: str = Field(description="Show it: these are not effects of treatment.")


class ExplanationReply(_AgainstTypical):
    model: str
    version: int
    explanations: list[PatientExplanation]
    notice: str | None = None


class ShapeReply(BaseModel):
    covariate: str
    values: list[float] | list[str]
    typical: float | str
    risk: dict[str, list[float]]


class ShapesReply(_AgainstTypical):
    event_free_at: float | None
    shapes: list[ShapeReply] = Field(description="The covariate that moves a risk most is first.")


class CoxTableRow(BaseModel):
    cause: str
    covariate: str
    level: str | None = Field(description="Null for a number, whose ratio is per unit.")
    is_reference: bool
    hazard_ratio: float
    lower: float | None = Field(description="Null for the reference, and for a shrunk ratio.")
    upper: float | None


class CoxTable(BaseModel):
    rows: list[CoxTableRow]


class ReportFile(BaseModel):
    name: str
    title: str
