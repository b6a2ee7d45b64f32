from typing import Any, Literal

from pydantic import ConfigDict, Field

from app.http.schemas import EXAMPLE_NAME, CohortId, RequestBody
from app.trainings.schemas import Learners
from app.validations.schemas import Times
from jssl.covariates import CovariateOverride
from jssl.outcome import OutcomeSpec
from jssl.outcome.spec import Code
from jssl.study import StudyFields

_EXAMPLE: Any = {
    "cohort_id": EXAMPLE_NAME,
    "outcome": {"time": "time", "status": "status", "causes": {"1": "recurrence", "2": "death"}},
    "treatment": "hormones",
    "covariates": ["logPSA", "stage", "ggtot", "sDose"],
    "times": [24],
    "library": [{"type": "nelson_aalen"}, {"type": "cox"}],
}


class EffectRequest(StudyFields, RequestBody):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    cohort_id: CohortId
    outcome: OutcomeSpec
    treatment: str = Field(description="A column with two levels.")
    reference: Code | None = Field(None, description="The level to subtract. By default the first.")
    covariates: list[str] = Field(
        description="What to adjust for. There is no default, since a column measured after "
        "treatment would bias the estimate."
    )
    exclude: list[str] | None = Field(None, description="Columns that must not be covariates.")
    covariate_overrides: dict[str, CovariateOverride] | None = None
    times: Times
    library: Learners | dict[str, Learners] = Field("default", description="As in a training.")
    selection: Literal["discrete", "ensemble"] = "discrete"
    folds: int = Field(5, ge=2, le=20, strict=True, description="For cross-fitting.")
    seed: int = Field(0, ge=0, lt=2**32, strict=True)
