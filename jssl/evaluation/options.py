"""What a validation can be asked for, in the library and over HTTP alike."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from jssl.evaluation.reports import Censoring
from jssl.outcome import OutcomeSpec
from jssl.study import StudyFields

CENSORING_LIBRARY = (
    {"type": "nelson_aalen"},
    {"type": "cox"},
    {"type": "random_forest", "n_trees": 100},
)


class ValidationOptions(StudyFields):
    """The options of `validate`. A nested validation takes the training's `rows`,
    `drop_incomplete`, `groups` and `weights`, where they are not given.

    Examples
    --------
    >>> from jssl.evaluation import ValidationOptions
    >>> ValidationOptions(nested=True, groups="patient_id").folds
    5
    """

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    outcome: OutcomeSpec | None = Field(
        default=None,
        description="Where this cohort's columns or codes differ from the training cohort's. "
        "Causes are matched by name.",
    )
    groups: Any = Field(default=None, description="A column's name, or a value for each row.")
    weights: Any = Field(default=None, description="A column's name, or a value for each row.")
    nested: bool | Literal["auto"] = Field(
        default=False,
        description="Cross-validate the whole training. The only way to use the training cohort. "
        "`auto` does so if the cohort has training rows.",
    )
    leave_out: str | None = Field(
        default=None,
        description="A column, such as the centre. A nested validation leaves out each of its "
        "levels in turn, in place of `folds`, and reports each as a subgroup.",
    )
    event_free_at: float | None = Field(
        default=None,
        ge=0,
        description="Score the risks from this time on, for the patients who are event-free at it.",
    )
    folds: int = Field(
        default=5, ge=2, le=20, description="Outer folds, for `nested` and for a censoring model."
    )
    covariate_set: str | None = Field(
        default=None,
        description="Gives the model only this set's covariates. By default each patient is "
        "predicted by the richest set that they fill.",
    )
    subgroups: list[str] = Field(
        default=[], max_length=5, description="Columns whose levels are also scored one by one."
    )
    censoring: Censoring = Field(
        default="kaplan_meier",
        description="`model` selects a censoring model on this cohort, and cross-fits it.",
    )
    censoring_library: Any = Field(
        default=None,
        description="Its library, as in a training. By default Nelson-Aalen, Cox and a forest.",
    )
    censoring_covariates: list[str] | None = Field(
        default=None, description="Its covariates. By default those that the models use."
    )
    thresholds: list[Annotated[float, Field(gt=0, lt=1)]] | None = Field(
        default=None,
        max_length=100,
        description="Risks at which net benefit is computed. By default from 0.01 to 0.9.",
    )
    importance: bool = Field(default=False, description="Adds permutation importance.")
    seed: int = Field(default=0, ge=0, lt=2**32, description="For the folds and the shuffles.")
