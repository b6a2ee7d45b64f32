"""Writing events, each into the project of its subject, and deleting the old ones."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.audit.tables import WHOLE_SERVICE, AuditEvent
from app.auth.projects import project_of
from app.database import Database, now
from app.logs import request_id

# A subject is a path under /v1, whose first two parts name the row that has the project.
_OWNERS = {"cohorts": "cohorts.id", "jobs": "jobs.id", "models": "models.name"}
_DELETED_AT_ONCE = 5_000


class Event(NamedTuple):
    at: datetime
    actor: str
    action: str
    subject: str
    details: dict[str, Any]
    request_id: str | None = None


def record(session: Session, actor: str, action: str, subject: str, **details: Any) -> None:
    """Call in the transaction that makes the change, so that neither stands without the other."""
    session.flush()
    write_events(session, [Event(now(), actor, action, subject, details, request_id.get())])


def write_events(session: Session, events: Sequence[Event]) -> None:
    connection = session.connection()
    projects = {subject: _project(connection, subject) for subject in {e.subject for e in events}}
    rows = [event._asdict() | {"project": projects[event.subject]} for event in events]
    connection.execute(sa.insert(AuditEvent), rows)


def expire_events(database: Database, retention_days: float | None) -> None:
    if retention_days is None:
        return
    before = now() - timedelta(retention_days)
    old = sa.select(AuditEvent.serial).where(AuditEvent.at < before).limit(_DELETED_AT_ONCE)
    while True:
        with database.read() as session:
            serials = session.scalars(old).all()
        if not serials:
            return
        with database.erasing() as session:
            record(session, "(retention)", "audit.expire", "audit", before=before.isoformat())
            session.execute(sa.delete(AuditEvent).where(AuditEvent.serial.in_(serials)))


def _project(connection: sa.Connection, subject: str) -> str:
    kind, _, rest = subject.partition("/")
    if kind not in _OWNERS:
        return WHOLE_SERVICE
    if project := project_of(connection, _OWNERS[kind], rest.partition("/")[0]):
        return project
    # The subject has been deleted.
    earlier = sa.select(AuditEvent.project).filter_by(subject=subject)
    return connection.scalar(earlier.order_by(AuditEvent.serial.desc()).limit(1)) or WHOLE_SERVICE
