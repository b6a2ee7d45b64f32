from itertools import chain
from typing import Any

from fastapi.responses import StreamingResponse

from app.audit.export import export_events
from app.audit.schemas import AuditEntry, AuditFilterDep
from app.audit.service import record
from app.auth.roles import Role
from app.http.paging import Page, PagingDep
from app.http.routing import ActorDep, ServicesDep, guarded_router, requires

router = guarded_router("Access", prefix="/v1/audit")

_FILE = {"text/csv": {"schema": {"type": "string", "format": "binary"}}}


@router.get("", response_model=Page[AuditEntry])
@requires(Role.ADMIN)
def list_audit_log(services: ServicesDep, paging: PagingDep, wanted: AuditFilterDep) -> Any:
    """Who changed, predicted or downloaded what, newest first."""
    services.audit.flush()
    with services.database.read() as session:
        return paging.of_rows(session, wanted.query())


@router.get("/export", response_class=StreamingResponse, responses={200: {"content": _FILE}})
@requires(Role.ADMIN)
def export_audit_log(
    services: ServicesDep, wanted: AuditFilterDep, actor: ActorDep
) -> StreamingResponse:
    """The same events as a CSV file, oldest first. No cell can be taken for a formula."""
    services.audit.flush()
    parts = export_events(services.database, wanted.query())
    first = next(parts)
    filters = {name: str(value) for name, value in vars(wanted).items() if value}
    with services.database.write() as session:
        record(session, actor, "audit.export", "audit", filters=filters)
    headers = {
        "Content-Disposition": 'attachment; filename="audit.csv"',
        "Cache-Control": "no-store",
    }
    return StreamingResponse(chain([first], parts), media_type="text/csv", headers=headers)
