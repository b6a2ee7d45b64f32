from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from app.http.schemas import EXAMPLE_NAME, CohortId, Name, RequestBody
from app.registry.labels import Description, Tags
from jssl.covariates import CovariateOverride
from jssl.findings import Finding
from jssl.outcome import OutcomeSpec
from jssl.records import Estimate
from jssl.study import StudyFields

Scalar = bool | int | float | str | None
Learners = str | list[dict[str, Scalar | list[Scalar]]]

_EXAMPLE: Any = {
    "cohort_id": EXAMPLE_NAME,
    "model": "my-first-model",
    "horizon": 36,
    "outcome": {
        "time": "time",
        "status": "status",
        "causes": {"1": "recurrence", "2": "death"},
        "time_unit": "months",
    },
    "covariates": ["logPSA", "stage"],
    "library": [{"type": "nelson_aalen"}, {"type": "cox"}],
}


class TrainingRequest(StudyFields, RequestBody):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    cohort_id: CohortId
    model: Name = Field(description="The model that gains a version. Made if it is new.")
    outcome: OutcomeSpec
    horizon: float = Field(gt=0, strict=True, description="The last time that can be predicted.")
    covariates: list[str] | None = Field(None, description="By default, every usable column.")
    exclude: list[str] | None = Field(None, description="Columns that are no covariates.")
    covariate_sets: dict[str, list[str]] | None = Field(
        None,
        max_length=20,
        description="In place of `covariates`. Each patient gets the richest set they fill.",
    )
    covariate_overrides: dict[str, CovariateOverride] | None = None
    library: Learners | dict[str, Learners] = Field(
        "default",
        description="A preset, a list of learners, or one of those for each cause and `censoring`. "
        "See GET /v1/learners.",
    )
    selection: Literal["discrete", "ensemble"] = "discrete"
    folds: int = Field(5, ge=2, le=100, strict=True)
    repeats: int = Field(1, ge=1, le=100, strict=True)
    seed: int = Field(0, ge=0, lt=2**32, strict=True)
    bootstrap: int = Field(0, ge=0, strict=True, description="Refits, for intervals on each risk.")
    # pydantic's models have a method of that name.
    validate_: bool = Field(
        False,
        alias="validate",
        strict=True,
        description="Stores a nested validation with the version. Takes five times as long.",
    )
    description: Description = ""
    tags: Tags = Field({})

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True)


class TrainingPreview(BaseModel):
    """What a training would use, and all that can be said of it before anything is fitted."""

    findings: list[Finding]
    warnings: list[str]
    flow: dict[str, Any] = Field(description="The rows given, used, and dropped for each reason.")
    events: dict[str, int]
    codes: list[str] = Field(description="What each code of the outcome is taken to mean.")
    covariates: list[str]
    library: dict[str, list[dict[str, Any]]]
    estimate: Estimate


class TrainingResult(BaseModel):
    model: str
    version: int
    validation: str | None = Field(None, description="With `validate`, the stored report's id.")
    validation_error: str | None = Field(None, description="Why there is none after all.")


class LearnerType(BaseModel):
    type: str
    description: str
    parameters: dict[str, Any] = Field(description="As JSON Schema.")


class LearnerCatalog(BaseModel):
    types: list[LearnerType]
    presets: dict[str, list[dict[str, Any]]]
