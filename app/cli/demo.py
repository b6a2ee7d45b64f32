"""`jssl serve --demo`: trains on simulated cohorts through real jobs. Safe to run again."""

import json
import logging
import shlex
import time
import uuid
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

from app.cli.demo_models import DEMOS, Demo
from app.cohorts.service import create_cohort
from app.cohorts.store import find_cohort
from app.cohorts.tables import SIMULATED_PREFIX
from app.errors import NotFound, ServiceError
from app.http.schemas import EXAMPLE_ALIAS
from app.jobs.service import find_job
from app.jobs.tables import UNFINISHED, Job
from app.predictions.service import shown_times
from app.registry.aliases import move_alias
from app.registry.editing import change_version
from app.registry.schemas import VersionChanges
from app.registry.store import find_version
from app.registry.tables import SIMULATED_NOTICE, ModelVersion
from app.services import Services
from app.storage.files import sha256
from app.trainings.schemas import TrainingRequest
from app.trainings.service import submit_training
from app.web.routes import calculator_path

_ACTOR = "(demo)"

logger = logging.getLogger(__name__)


def run_demos(services: Services, address: str) -> None:
    for demo in DEMOS:
        try:
            version = _presented(services, demo, _champion(services, demo))
            print(_invitation(services, demo, version, address), flush=True)
        except ServiceError as error:
            print(f"The demo {demo.name} stopped: {error}", flush=True)
        except Exception:
            logger.exception("demo failed")


def _champion(services: Services, demo: Demo) -> ModelVersion:
    with suppress(NotFound), services.database.read() as session:
        return find_version(session, demo.name, EXAMPLE_ALIAS)
    ours = sa.select(ModelVersion.version).filter_by(model=demo.name, created_by=_ACTOR)
    with services.database.read() as session:
        pending = session.scalar(
            sa.select(Job)
            .filter_by(created_by=_ACTOR)
            .where(Job.cohort_id.startswith(demo.name), Job.state.in_(UNFINISHED))
        )
        number = session.scalar(ours.order_by(ModelVersion.version.desc()))
    if number is None:
        print(f"Training {demo.name} on a simulated cohort...", flush=True)
        number = _wait_for_version(services, pending or _submit(services, demo))
    move_alias(services, _ACTOR, demo.name, EXAMPLE_ALIAS, number)
    return _champion(services, demo)


def _presented(services: Services, demo: Demo, version: ModelVersion) -> ModelVersion:
    """Leaves alone a version that someone else made, or whose presentation someone has edited."""
    if version.presentation is not None or version.created_by != _ACTOR:
        return version
    changes = VersionChanges.model_validate({"presentation": demo.presentation})
    return change_version(services, _ACTOR, demo.name, str(version.version), changes)


def _cohort(services: Services, demo: Demo) -> str:
    """Its id. An earlier release may have stored other columns under the demo's name."""
    content = demo.simulate().to_csv(index=False).encode()
    checksum = sha256(content)
    for cohort_id in (demo.name, f"{demo.name}-{checksum[:8]}"):
        try:
            with services.database.read() as session:
                if find_cohort(session, cohort_id).sha256 != checksum:
                    continue
        except NotFound:
            filename = f"{SIMULATED_PREFIX}{demo.name}.csv"
            create_cohort(services, _ACTOR, filename, content, cohort_id=cohort_id)
        break
    return cohort_id


def _submit(services: Services, demo: Demo) -> Job:
    training = TrainingRequest(
        cohort_id=_cohort(services, demo),
        model=demo.name,
        description=SIMULATED_NOTICE,
        tags={"simulated": "true"},
        **demo.training,
    )
    return submit_training(services, _ACTOR, training)


def _wait_for_version(services: Services, job: Job) -> int:
    while job.state in UNFINISHED:
        time.sleep(0.2)
        with services.database.read() as session:
            job = find_job(session, job.id)
    if job.result is None:
        raise ServiceError(job.error or "Its job was cancelled.")
    return job.result["version"]


def _invitation(services: Services, demo: Demo, version: ModelVersion, address: str) -> str:
    key = ' -H "Authorization: Bearer $JSSL_API_KEY"' if services.keys.required else ""

    def curl(path: str, body: dict[str, Any]) -> str:
        content = shlex.quote(json.dumps(body))
        return f"curl {address}{path}{key} -H 'Content-Type: application/json' -d {content}\n"

    model = services.models.load(version)
    patients = model.schema.json_schema(services.settings.smallest_count)["examples"]
    question = {"patients": patients, "times": shown_times(version, model)}
    text = (
        f"\n{demo.name} is ready. {SIMULATED_NOTICE} Try:\n\n"
        f"Calculator: {address}{calculator_path(demo.name, EXAMPLE_ALIAS)}\n"
        + curl(f"/v1/models/{demo.name}/versions/{EXAMPLE_ALIAS}/predict/risk", question)
    )
    if demo.prefetch and version.mapped_sets:
        call = {
            "hook": "patient-view",
            "hookInstance": str(uuid.uuid4()),
            "context": {"userId": "Practitioner/1", "patientId": "123"},
            "prefetch": demo.prefetch(),
        }
        text += "\nAs a record system would ask, through CDS Hooks:\n"
        text += curl(f"/cds-services/{demo.name}.{EXAMPLE_ALIAS}", call)
    return text
