"""What every route shares: a role, a limit on its body, and its collaborators.

router = guarded_router("Cohorts")

@router.get("/v1/cohorts")
@requires(Role.TRAIN)
def list_cohorts(services: ServicesDep, paging: PagingDep) -> Page[CohortSummary]: ...
"""

from collections.abc import Callable, Coroutine
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Request, Response
from fastapi.params import Form
from fastapi.routing import APIRoute
from starlette.types import Message

from app.auth.roles import Role, TokenCheck
from app.errors import LimitExceeded, NotFound
from app.http.bodies import read_json

if TYPE_CHECKING:
    from app.services import Services
else:
    # FastAPI needs only the dependency, and the class would bring in every domain.
    Services = Any

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])
Handler = Callable[[Request], Coroutine[Any, Any, Response]]


def requires(role: Role, also: TokenCheck | None = None) -> Callable[[Endpoint], Endpoint]:
    """States the least role that may call an endpoint, and any further kind of token it takes."""

    def mark(endpoint: Endpoint) -> Endpoint:
        vars(endpoint).update(role=role, also=also)
        return endpoint

    return mark


class LimitedRequest(Request):
    """Stops reading at a limit, and takes only JSON that both databases can store."""

    def __init__(self, request: Request, setting: str, allowed: int) -> None:
        received = 0

        def check(size: int) -> None:
            if size > allowed:
                raise LimitExceeded("The request has too many bytes.", setting, allowed)

        async def receive() -> Message:
            nonlocal received
            message = await request.receive()
            received += len(message.get("body", b""))
            check(received)
            return message

        super().__init__(request.scope, receive)
        check(int(request.headers.get("content-length", 0)))

    async def json(self) -> Any:
        return await read_json(self)


class GuardedRoute(APIRoute):
    """Checks the caller before a byte of the body is read. A route without a role is an error."""

    def get_route_handler(self) -> Handler:
        role = getattr(self.endpoint, "role", None)
        if role is None:
            raise TypeError(f"{self.path} needs @requires(Role...) below its route decorator.")
        also = getattr(self.endpoint, "also", None)
        handle = self.unguarded_handler()
        is_upload = self.body_field is not None and isinstance(self.body_field.field_info, Form)
        limit = "max_upload_bytes" if is_upload else "max_request_bytes"

        async def guard(request: Request) -> Response:
            services: Services = request.app.state.services
            await services.gate.admit(request, role, also)
            if "\0" in request.scope["path"]:
                raise NotFound("No name holds the NUL character.")
            return await handle(LimitedRequest(request, limit, getattr(services.settings, limit)))

        return guard

    def unguarded_handler(self) -> Handler:
        return super().get_route_handler()


class DirectRoute(GuardedRoute):
    """For an async endpoint from Request to Response, which then skips FastAPI's parameters."""

    def unguarded_handler(self) -> Handler:
        return self.endpoint


def guarded_router(
    tag: str, route_class: type[GuardedRoute] = GuardedRoute, **options: Any
) -> APIRouter:
    return APIRouter(route_class=route_class, tags=[tag], **options)


async def _services(request: Request) -> Services:
    return request.app.state.services


async def _actor(request: Request) -> str:
    return request.scope["caller"].name


ServicesDep = Annotated[Services, Depends(_services)]
ActorDep = Annotated[str, Depends(_actor)]
"""The caller's name, for the audit log."""
