from fastapi import Request
from pydantic import BaseModel

from app.auth.access import identify
from app.auth.roles import Role
from app.http.routing import ServicesDep, guarded_router, requires

router = guarded_router("Access")


class Identity(BaseModel):
    keys_required: bool
    name: str | None
    role: Role | None


@router.get("/v1/me")
@requires(Role.PUBLIC)
async def get_identity(request: Request, services: ServicesDep) -> Identity:
    """Whether keys are on, and the caller's name and role. Both are null until a key is sent."""
    caller = await identify(request, services.keys, services.settings.cors_origins)
    return Identity(
        keys_required=services.keys.required,
        name=caller.name if caller else None,
        role=caller.role if caller else None,
    )
