"""`jssl serve --demo`: trains on simulated cohorts through real jobs. Safe to run again."""

import json
import logging
import shlex
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from app.cohorts.service import create_cohort
from app.cohorts.store import find_cohort
from app.cohorts.tables import SIMULATED_PREFIX
from app.errors import NotFound, ServiceError
from app.http.schemas import EXAMPLE_ALIAS, EXAMPLE_NAME
from app.jobs.service import find_job
from app.jobs.tables import UNFINISHED, Job
from app.predictions.service import SIMULATED_NOTICE
from app.registry.aliases import move_alias
from app.registry.store import find_version
from app.registry.tables import ModelVersion
from app.services import Services
from app.trainings.schemas import TrainingRequest
from app.trainings.service import submit_training
from app.web.routes import calculator_path
from jssl.datasets import SimulatedCohort, simulate_kidney, simulate_prostate

_ACTOR = "(demo)"
_KIDNEY_CORE = ["age", "sex", "egfr", "acr"]

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Demo:
    name: str
    """Of the model, and also the id of its cohort."""
    simulate: Callable[[], SimulatedCohort]
    training: dict[str, Any]
    times: list[float]


DEMOS = [
    Demo(
        name=EXAMPLE_NAME,
        simulate=lambda: simulate_prostate(1000, competing=True),
        training={
            "horizon": 36,
            "library": "paper",
            "outcome": {
                "time": "time",
                "status": "status",
                "causes": {"1": "recurrence", "2": "death"},
                "time_unit": "months",
            },
            "covariate_overrides": {
                "logPSA": {"label": "PSA, natural logarithm", "unit": "log ng/mL"},
                "stage": {"label": "Clinical stage"},
                "ggtot": {"label": "Gleason score"},
                "sDose": {"label": "Radiation dose, standardised"},
                "hormones": {"label": "Hormone therapy"},
            },
        },
        times=[12, 36],
    ),
    Demo(
        name="kidney-demo",
        simulate=lambda: simulate_kidney(2000),
        training={
            "horizon": 5,
            # Regression alone, so that the bootstrap refits take seconds.
            "library": [{"type": "nelson_aalen"}, {"type": "cox"}, {"type": "spline_cox"}],
            "bootstrap": 100,
            "outcome": {
                "time": "time",
                "status": "status",
                "causes": {"1": "kidney failure", "2": "death"},
                "time_unit": "years",
            },
            "covariate_sets": {
                "4-variable": _KIDNEY_CORE,
                "6-variable": [*_KIDNEY_CORE, "diabetes", "cardiovascular_disease"],
            },
            "covariate_overrides": {
                "age": {"label": "Age", "unit": "years", "minimum": 18, "maximum": 110},
                "sex": {"label": "Sex"},
                "egfr": {"label": "eGFR", "unit": "mL/min/1.73 m²", "minimum": 5, "maximum": 60},
                "acr": {"label": "Albuminuria (ACR)", "unit": "mg/g", "minimum": 0, "maximum": 1e4},
                "diabetes": {"label": "Diabetes"},
                "cardiovascular_disease": {"label": "Cardiovascular disease"},
            },
        },
        times=[2, 5],
    ),
]


def run_demos(services: Services, address: str) -> None:
    for demo in DEMOS:
        try:
            version = _champion(services, demo)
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
            .filter_by(cohort_id=demo.name, created_by=_ACTOR)
            .where(Job.state.in_(UNFINISHED))
        )
        number = session.scalar(ours.order_by(ModelVersion.version.desc()))
    if number is None:
        print(f"Training {demo.name} on a simulated cohort...", flush=True)
        number = _wait_for_version(services, pending or _submit(services, demo))
    move_alias(services, _ACTOR, demo.name, EXAMPLE_ALIAS, number)
    return _champion(services, demo)


def _submit(services: Services, demo: Demo) -> Job:
    try:
        with services.database.read() as session:
            find_cohort(session, demo.name)
    except NotFound:
        content = demo.simulate().frame.to_csv(index=False).encode()
        filename = f"{SIMULATED_PREFIX}{demo.name}.csv"
        create_cohort(services, _ACTOR, filename, content, cohort_id=demo.name)
    training = TrainingRequest(
        cohort_id=demo.name,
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
    patients = services.models.load(version).schema.json_schema()["examples"]
    body = shlex.quote(json.dumps({"patients": patients, "times": demo.times}))
    key = ' -H "Authorization: Bearer $JSSL_API_KEY"' if services.keys.required else ""
    url = f"{address}/v1/models/{demo.name}/versions/{EXAMPLE_ALIAS}/predict/risk"
    return (
        f"\n{demo.name} is ready. {SIMULATED_NOTICE} Try:\n\n"
        f"Calculator: {address}{calculator_path(demo.name, EXAMPLE_ALIAS)}\n"
        f"curl {url}{key} -H 'Content-Type: application/json' -d {body}\n"
    )
