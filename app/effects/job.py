"""The job that estimates a treatment effect."""

from typing import TYPE_CHECKING

from sqlalchemy.orm import Session

import jssl
from app.cohorts.store import read_cohort
from app.jobs.context import JobContext
from app.jobs.kinds import JobKind, Json
from app.jobs.tables import Job

if TYPE_CHECKING:
    import pandas as pd

    from jssl.effects.plan import EffectPlan


def plan_for(request: Json, frame: "pd.DataFrame") -> "EffectPlan":
    """The request in the library's terms. The check and the job both go through here."""
    from jssl.effects import plan_effect
    from jssl.study import StudyFields

    shared = ("outcome", "library", "selection", "covariates", "covariate_overrides", "exclude")
    estimator = jssl.JointSurvivalSuperLearner(
        horizon=max(request["times"]),
        random_state=request["seed"],
        # A job queued by an earlier release lacks the options added since.
        **{name: request[name] for name in (*shared, *StudyFields.model_fields) if name in request},
    )
    options = {name: request[name] for name in ("treatment", "times", "reference", "folds")}
    return plan_effect(estimator, frame, frame, **options)


def _estimate(job: JobContext) -> Json:
    frame = read_cohort(job.database, job.storage, job.cohort_id)
    effect = plan_for(job.request, frame).run(
        progress=lambda step: job.progress(step.stage, step.fraction), checkpoints=job.checkpoints
    )
    return effect.model_dump(mode="json")


def _keep_findings(_session: Session, job: Job, effect: Json) -> Json:
    job.findings = effect["findings"]
    return effect


EFFECT = JobKind(compute=_estimate, finish=_keep_findings, result="jssl.effects:TreatmentEffect")
