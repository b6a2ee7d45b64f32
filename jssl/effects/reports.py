"""What a treatment-effect estimate returns. The service serves these shapes as they are."""

import pandas as pd
from pydantic import Field

from jssl.evaluation.estimates import Estimate, Report
from jssl.evaluation.reports import PatientFlow
from jssl.findings import Finding

ASSUMPTIONS = (
    "No unmeasured confounding: the covariates hold every common cause of treatment and outcome.",
    "The treatment is fixed at time 0, and every covariate was measured before it.",
    "Overlap: every kind of patient could have had either treatment.",
    "Given treatment and covariates, censoring says nothing about the outcome, and every kind of "
    "patient can be followed to the time.",
    "One patient's treatment does not affect another's outcome.",
)


class Effect(Report):
    """One cause's average risk by one time, had everyone had each level of the treatment."""

    cause: str
    time: float
    reference: Estimate
    treated: Estimate
    difference: Estimate = Field(description="Treated minus reference.")


class Arm(Report):
    """The patients who had one level of the treatment."""

    level: str
    patients: int
    effective_patients: float = Field(
        description="Kish's size under the propensity and sampling weights."
    )
    smallest_propensity: float = Field(description="The cohort's lowest chance of this level.")
    largest_censoring_weight: float = Field(description="At the last time.")


class TreatmentEffect(Report):
    """Each cause's average risk under both levels of a treatment. Read its `findings` first.

    Examples
    --------
    >>> import jssl
    >>> from jssl.effects import treatment_effect
    >>> cohort = jssl.datasets.simulate_treatment(200)
    >>> estimator = jssl.JointSurvivalSuperLearner(2, [{"type": "cox"}], cv=2, covariates=[])
    >>> effect = treatment_effect(estimator, cohort.X, cohort.y, "treatment", folds=2)
    >>> effect.to_frame().quantity[:3].tolist()
    ['reference', 'treated', 'difference']
    """

    treatment: str
    reference: Arm
    treated: Arm
    covariates: list[str] = Field(description="What was adjusted for.")
    time_unit: str | None
    folds: int
    effects: list[Effect]
    hazard_learners: list[dict[str, dict[str, float]]] = Field(
        description="In each fold, each transition's learners and their weights."
    )
    propensity_learners: list[str] = Field(description="The learner of each fold.")
    groups: int | None = Field(default=None, description="How many independent groups there were.")
    weighted: bool = Field(default=False, description="Whether there were sampling weights.")
    flow: PatientFlow | None = None
    warnings: list[str]
    findings: list[Finding] = Field(default=[])
    assumptions: list[str] = Field(default=list(ASSUMPTIONS))

    def to_frame(self) -> pd.DataFrame:
        """One row per cause, time and quantity: reference, treated and difference."""
        return pd.DataFrame(
            {"cause": effect.cause, "time": effect.time, "quantity": name, **figure.model_dump()}
            for effect in self.effects
            for name, figure in effect
            if isinstance(figure, Estimate)
        )
