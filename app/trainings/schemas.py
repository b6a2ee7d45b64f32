from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from app.http.schemas import EXAMPLE_NAME, CohortId, Name, RequestBody
from app.registry.schemas import Description, Tags
from jssl.covariates import CovariateOverride
from jssl.outcome import OutcomeSpec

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


class TrainingRequest(RequestBody):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    cohort_id: CohortId
    model: Name = Field(description="The model that gains a version. Made if it is new.")
    outcome: OutcomeSpec
    horizon: float = Field(gt=0, strict=True, description="The last time that can be predicted.")
    covariates: list[str] | None = Field(None, description="By default, every usable column.")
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
    description: Description = ""
    tags: Tags = Field({})


class LearnerType(BaseModel):
    type: str
    description: str
    parameters: dict[str, Any] = Field(description="As JSON Schema.")


class LearnerCatalog(BaseModel):
    types: list[LearnerType]
    presets: dict[str, list[dict[str, Any]]]
