"""The job that estimates a treatment effect."""

from typing import TYPE_CHECKING

import jssl
from app.cohorts.store import read_cohort
from app.jobs.context import JobContext
from app.jobs.kinds import JobKind, Json

if TYPE_CHECKING:
    import pandas as pd

    from jssl.effects.estimation import EffectPlan


def plan_for(request: Json, frame: "pd.DataFrame") -> "EffectPlan":
    """The request in the library's terms. The check and the job both go through here."""
    from jssl.effects import plan_effect

    shared = ("outcome", "library", "selection", "covariates", "covariate_overrides")
    estimator = jssl.JointSurvivalSuperLearner(
        horizon=max(request["times"]),
        random_state=request["seed"],
        **{name: request[name] for name in shared},
    )
    options = {name: request[name] for name in ("treatment", "times", "reference", "folds")}
    return plan_effect(estimator, frame, frame, **options)


def _estimate(job: JobContext) -> Json:
    frame = read_cohort(job.database, job.storage, job.cohort_id)
    effect = plan_for(job.request, frame).run(
        progress=lambda step: job.progress(step.stage, step.fraction), checkpoints=job.checkpoints
    )
    return effect.model_dump(mode="json")


EFFECT = JobKind(compute=_estimate)
