from datetime import datetime
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Query

from app.audit.tables import AuditEvent
from app.auth.roles import Role
from app.http.paging import Page, PagingDep
from app.http.routing import ServicesDep, guarded_router, requires
from app.http.schemas import Reply

router = guarded_router("Access")

Filter = Annotated[str | None, Query(pattern=r"^[ -~]{1,300}$")]


class AuditEntry(Reply):
    at: datetime
    actor: str
    action: str
    subject: str
    details: dict[str, Any]
    request_id: str | None


@router.get("/v1/audit", response_model=Page[AuditEntry])
@requires(Role.ADMIN)
def list_audit_log(
    services: ServicesDep, paging: PagingDep, actor: Filter = None, action: Filter = None
) -> Any:
    """Who changed what, newest first."""
    wanted = {name: value for name, value in [("actor", actor), ("action", action)] if value}
    with services.database.read() as session:
        return paging.of_rows(session, sa.select(AuditEvent).filter_by(**wanted))
