"""The audit as a CSV file, read in batches so that its size does not matter."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

import orjson
import sqlalchemy as sa

from app.audit.tables import AuditEvent
from app.database import Database

_COLUMNS = ("at", "actor", "action", "subject", "project", "request_id", "details")
_BATCH = 500
_FORMULA_STARTS = ("=", "+", "-", "@")


def export_events(database: Database, query: sa.Select[Any]) -> Iterator[bytes]:
    """Oldest first, up to the last event that there is when the first part is taken."""
    with database.read() as session:
        last = session.scalar(sa.select(sa.func.max(AuditEvent.serial))) or 0
    # Without the mark, Excel does not read the file as UTF-8.
    yield "\ufeff".encode() + _lines([_COLUMNS])
    query = query.where(AuditEvent.serial <= last).order_by(AuditEvent.serial).limit(_BATCH)
    done = 0
    while True:
        with database.read() as session:
            events = session.scalars(query.where(AuditEvent.serial > done)).all()
        if not events:
            return
        yield _lines(map(_row, events))
        done = events[-1].serial


def _row(event: AuditEvent) -> list[str]:
    texts = [event.actor, event.action, event.subject, event.project, event.request_id or ""]
    return [event.at.isoformat(), *map(_as_text, texts), orjson.dumps(event.details).decode()]


def _as_text(cell: str) -> str:
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) else cell


def _lines(rows: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue().encode()
