from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Depends, Query
from pydantic import AfterValidator

from app.audit.tables import AuditEvent
from app.http.schemas import Reply


def _in_utc(moment: datetime) -> datetime:
    try:
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except OverflowError:
        raise ValueError("This time is out of range.") from None


_TEXT = r"^[^\x00]{1,300}$"
Text = Annotated[str | None, Query(pattern=_TEXT)]
Moment = Annotated[datetime, AfterValidator(_in_utc)]


@dataclass
class AuditFilter:
    actor: Text = None
    action: Text = None
    project: Text = None
    request_id: Text = None
    subject: Annotated[
        str | None, Query(pattern=_TEXT, description="Such as `models/NAME`, with all under it.")
    ] = None
    since: Annotated[Moment | None, Query(description="A date or a time; UTC by default.")] = None
    until: Annotated[Moment | None, Query(description="Up to, but not including.")] = None

    def query(self) -> sa.Select[Any]:
        query = sa.select(AuditEvent)
        for name in ("actor", "action", "project", "request_id"):
            if wanted := getattr(self, name):
                query = query.filter_by(**{name: wanted})
        if self.subject:
            # Not LIKE, which ignores case on SQLite alone.
            start = sa.func.substr(AuditEvent.subject + "/", 1, len(self.subject) + 1)
            query = query.where(start == f"{self.subject}/")
        if self.since:
            query = query.where(AuditEvent.at >= self.since)
        if self.until:
            query = query.where(AuditEvent.at < self.until)
        return query


AuditFilterDep = Annotated[AuditFilter, Depends()]


class AuditEntry(Reply):
    at: datetime
    actor: str
    action: str
    subject: str
    project: str
    details: dict[str, Any]
    request_id: str | None
