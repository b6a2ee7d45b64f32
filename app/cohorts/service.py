"""Storing, describing and erasing cohorts."""

import hashlib
import io
from contextlib import suppress
from typing import IO, Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.audit.service import record
from app.auth.projects import choose_project, every_project
from app.cohorts import reading
from app.cohorts.schemas import OutcomeQuestion
from app.cohorts.store import find_cohort
from app.cohorts.tables import Cohort
from app.database import new_id
from app.errors import Conflict, NotFound, ServiceError
from app.jobs.removal import forget_cohort
from app.services import Services
from app.storage import layout
from app.storage.files import sha256
from app.storage.service import adding_row, finish_erasure, schedule_erasure
from jssl.tables import ReadOptions


def create_cohort(
    services: Services,
    actor: str,
    filename: str,
    content: bytes | IO[bytes],
    options: ReadOptions | None = None,
    cohort_id: str | None = None,
    project: str | None = None,
    idempotency_key: str | None = None,
) -> Cohort:
    """Stores a cohort, or returns the one that the idempotency key already made."""
    database, storage = services.database, services.storage
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    checksum, size = _measure(file)
    asked = checksum + (options.model_dump_json(exclude_unset=True) if options else "")
    cohort = Cohort(
        id=cohort_id or new_id(),
        project=choose_project(project),
        filename="".join(filter(str.isprintable, filename))[-255:],
        sha256=checksum,
        size_bytes=size,
        idempotency_key=idempotency_key,
        request_sha256=sha256(asked.encode()),
        created_by=actor,
    )
    with database.read() as session:
        if earlier := _earlier(session, cohort):
            return earlier
    arguments = (services.settings, database, storage, cohort.id, cohort.filename, options)
    for name, value in services.isolated.run(reading.store_table, *arguments, upload=file).items():
        setattr(cohort, name, value)
    with adding_row(database, cohort.table_key) as session:
        # A retry may have overtaken this request while its file was read.
        if earlier := _earlier(session, cohort):
            schedule_erasure(session, layout.cohort_folder(cohort.id))
            return earlier
        session.add(cohort)
        subject = f"cohorts/{cohort.id}"
        record(session, actor, "cohort.upload", subject, sha256=cohort.sha256, rows=cohort.rows)
    return cohort


def _measure(file: IO[bytes]) -> tuple[str, int]:
    digest = hashlib.sha256()
    while piece := file.read(2**20):
        digest.update(piece)
    return digest.hexdigest(), file.tell()


def _earlier(session: Session, cohort: Cohort) -> Cohort | None:
    if cohort.idempotency_key is None:
        return None
    same_key = {"created_by": cohort.created_by, "idempotency_key": cohort.idempotency_key}
    with every_project():
        earlier = session.scalar(sa.select(Cohort).filter_by(**same_key))
    asked = (cohort.project, cohort.request_sha256)
    if earlier and (earlier.project, earlier.request_sha256) != asked:
        raise Conflict("This Idempotency-Key was used for another upload. Send a new key.")
    return earlier


def get_cohort(services: Services, cohort_id: str) -> Cohort:
    database, storage = services.database, services.storage
    with database.read() as session:
        cohort = find_cohort(session, cohort_id)
    if cohort.suggested_outcomes is None:
        cohort.suggested_outcomes = []
        # The description needs no file, and so stands even if the rows cannot be read just now.
        with suppress(ServiceError):
            found = services.isolated.run(reading.suggest_for_stored, database, storage, cohort_id)
            with database.write() as session:
                cohort = find_cohort(session, cohort_id)
                cohort.suggested_outcomes = found
    return cohort


def describe_cohort_outcome(
    services: Services, cohort_id: str, question: OutcomeQuestion
) -> dict[str, Any]:
    database, storage = services.database, services.storage
    return services.isolated.run(
        reading.answer_outcome_question, database, storage, cohort_id, question
    )


def delete_cohort(services: Services, actor: str, cohort_id: str) -> None:
    """Erases its rows and all that jobs wrote from them. Its models hold no rows, and stay."""
    folder = layout.cohort_folder(cohort_id)
    try:
        with services.database.erasing() as session:
            cohort = find_cohort(session, cohort_id)
            forget_cohort(session, cohort.id)
            session.delete(cohort)
            schedule_erasure(session, folder)
            record(session, actor, "cohort.delete", f"cohorts/{cohort.id}", sha256=cohort.sha256)
    except NotFound:
        finish_erasure(services.database, services.storage, folder)
        raise
    services.storage.erase(folder)
