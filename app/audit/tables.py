from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from app.auth.projects import InProject
from app.database import Base, now

# No project can have this name, so only a caller with every project sees these events.
WHOLE_SERVICE = "(service)"


class AuditEvent(InProject, Base):
    __tablename__ = "audit_events"

    at: Mapped[datetime] = mapped_column(default=now, index=True)
    actor: Mapped[str]
    action: Mapped[str]
    subject: Mapped[str] = mapped_column(index=True)
    details: Mapped[dict[str, Any]]
    request_id: Mapped[str | None]
