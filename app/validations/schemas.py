from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from app.http.schemas import EXAMPLE_NAME, LARGEST_INTEGER, CohortId, Name, Reply, RequestBody
from app.trainings.schemas import Learners
from jssl.evaluation import Validation, ValidationOptions
from jssl.evaluation.reports import Method
from jssl.study import StudyFields

Times = Annotated[
    list[Annotated[float, Field(ge=0, strict=True)]], Field(min_length=1, max_length=10)
]

_EXAMPLE: Any = {"cohort_id": EXAMPLE_NAME, "times": [12, 36], "nested": True, "folds": 3}


class OtherVersion(RequestBody):
    model: Name | None = Field(None, description="By default, the model being validated.")
    version: Annotated[int, Field(ge=1, le=LARGEST_INTEGER, strict=True)] | Name = Field(
        description="A number, an alias or `latest`."
    )


class ValidationRequest(ValidationOptions, RequestBody):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    cohort_id: CohortId
    times: Times
    groups: str | None = Field(None, description=StudyFields.model_fields["groups"].description)
    weights: str | None = Field(None, description=StudyFields.model_fields["weights"].description)
    compare_with: OtherVersion | None = Field(None, description="For a paired comparison.")
    censoring_library: Learners | dict[str, Learners] | None = Field(
        None, description=ValidationOptions.model_fields["censoring_library"].description
    )


class ValidationResult(BaseModel):
    model: str
    version: int
    validation: str = Field(description="Its id among the version's validations.")


class ValidationSummary(Reply):
    id: str = Field(description="Also the id of the job that made it.")
    model: str
    version: int
    cohort_id: str
    cohort_sha256: str
    method: Method
    patients: int
    request: dict[str, Any] = Field(description="With `compare_with` resolved to a number.")
    created_by: str
    created_at: datetime


class ValidationReply(ValidationSummary):
    report: Validation
