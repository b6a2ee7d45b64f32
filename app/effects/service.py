"""Checks a treatment effect before it is queued."""

from typing import Any

from app.cohorts.store import read_cohort
from app.database import Database
from app.effects.job import plan_for
from app.effects.schemas import EffectRequest
from app.jobs.service import Checked, submit_job
from app.jobs.tables import Job
from app.services import Services
from app.settings import Settings
from app.storage.files import Storage
from app.trainings.limits import check_limits
from jssl.errors import DataError


def submit_effect(
    services: Services, actor: str, effect: EffectRequest, idempotency_key: str | None = None
) -> Job:
    request = effect.model_dump(mode="json")
    return submit_job(
        services,
        actor,
        "effect",
        effect.cohort_id,
        request,
        lambda: services.isolated.run(
            _check, services.settings, services.database, services.storage, request
        ),
        idempotency_key,
    )


def _check(
    settings: Settings, database: Database, storage: Storage, request: dict[str, Any]
) -> Checked:
    plan = plan_for(request, read_cohort(database, storage, request["cohort_id"]))
    check_limits(settings, plan.training)
    if min(group.members.sum() for group in plan.groups) < settings.smallest_count:
        fault = f"Each level needs at least {settings.smallest_count} patients."
        raise DataError(fault, request["treatment"])
    return Checked(plan.training.warnings, plan.training.findings)
