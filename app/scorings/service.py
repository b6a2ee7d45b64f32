"""Checking and queueing a scoring, and handing out its file."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from app.audit.service import record
from app.cohorts.store import find_cohort, read_cohort
from app.database import Database
from app.errors import Conflict, DamagedFile, LimitExceeded, NotFound
from app.jobs.service import Checked, find_job, submit_job
from app.jobs.tables import Job, JobState
from app.registry.store import read_model
from app.registry.tables import ModelVersion
from app.scorings.parts import read_parts
from app.scorings.schemas import ScoringRequest
from app.scorings.scores import Scoring
from app.services import Services
from app.settings import Settings
from app.storage import layout
from app.storage.files import Storage

_BYTES_PER_NUMBER = 20


def submit_scoring(
    services: Services,
    actor: str,
    version: ModelVersion,
    request: ScoringRequest,
    idempotency_key: str | None,
) -> Job:
    def check() -> Checked:
        places = services.settings, services.database, services.storage
        return services.isolated.run(_check, *places, version, request)

    # An option that is not used stays out, so that an idempotency key from 0.1.0 still matches.
    unused = {name for name in ("event_free_at", "units") if getattr(request, name) in (None, {})}
    options = request.model_dump(mode="json", exclude=unused)
    stored = {"model": version.model, "version": version.version, **options}
    return submit_job(services, actor, "scoring", request.cohort_id, stored, check, idempotency_key)


def _check(
    settings: Settings,
    database: Database,
    storage: Storage,
    version: ModelVersion,
    request: ScoringRequest,
) -> Checked:
    frame = read_cohort(database, storage, request.cohort_id)
    scoring = Scoring(read_model(storage, version), frame, request, version.labels)
    size = len(frame) * len(scoring.number_columns) * _BYTES_PER_NUMBER
    if size > (allowed := settings.max_unpacked_bytes):
        fault = f"The file would take about {size:,} bytes; ask for fewer times."
        raise LimitExceeded(fault, "max_unpacked_bytes", allowed, 422)
    return Checked(scoring.warnings, [])


def open_scores(
    services: Services, actor: str, job_id: str
) -> tuple[dict[str, Any], Iterator[bytes]]:
    """The job's result, and the content of its file."""
    with services.database.read() as session:
        job = find_job(session, job_id)
        if job.kind != "scoring":
            raise NotFound(f"This job is a {job.kind}, which gives no file.")
        if job.state != JobState.SUCCEEDED or job.result is None:
            raise Conflict(f"The job's state is {job.state}; only one that succeeded has a file.")
        try:
            find_cohort(session, job.cohort_id)
        except NotFound:
            raise NotFound("The file was erased with its cohort.") from None
    try:
        parts = read_parts(services.storage, layout.output_folder(job.cohort_id, job.id))
    except (FileNotFoundError, ValueError):
        raise DamagedFile("The scored file is missing or damaged. Score the table again.") from None
    first = next(parts)  # while damage can still be answered with an error
    with services.database.write() as session:
        record(session, actor, "scoring.download", f"jobs/{job.id}", cohort_id=job.cohort_id)
    return job.result, chain([first], parts)
