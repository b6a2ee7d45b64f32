import re
from contextlib import suppress
from secrets import compare_digest
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from app.auth.projects import acting_as
from app.auth.roles import Role
from app.auth.schemas import Authorization, Identity, KeyReply, KeyRequest, NewKey, SignedOn
from app.auth.sign_on import Attempt, SignOn
from app.errors import Conflict, NotFound, ServiceError, Unauthenticated
from app.http.paging import Page, PagingDep
from app.http.routing import ActorDep, ServicesDep, guarded_router, requires
from app.services import Services

router = guarded_router("Access")

_COOKIE = "jssl-sign-on"
_MINUTES_TO_SIGN_IN = 15
# Nothing that a browser could take for another site, such as //host or /\host.
_OWN_PAGE = re.compile(r"/(?!/)[\w./~%?&=+-]{0,1000}", re.ASCII)


@router.get("/v1/me", response_model_exclude_defaults=True)
@requires(Role.PUBLIC)
async def get_identity(request: Request, services: ServicesDep) -> Identity:
    """Whether keys are on, and the caller's name and role. Both are null until a key is sent."""
    caller, sign_on = await services.gate.identify(request), services.gate.sign_on
    return Identity(
        keys_required=services.keys.required,
        name=caller.name if caller else None,
        role=caller.role if caller else None,
        projects=sorted(caller.projects) if caller and caller.projects is not None else None,
        sign_on=bool(sign_on and sign_on.client_id),
    )


@router.post("/v1/keys", status_code=201)
@requires(Role.ADMIN)
def create_key(
    wanted: KeyRequest, response: Response, services: ServicesDep, actor: ActorDep
) -> NewKey:
    """Refused while the service is open: the first key comes from `jssl keys create`."""
    if not services.keys.required:
        raise Conflict("The first key locks the service. Make it with `jssl keys create`.")
    limits = wanted.projects, wanted.expires_at, wanted.rate_limit
    key = services.keys.create(actor, wanted.name, Role(wanted.role), *limits)
    stored = [each for each in services.keys.all() if each.name == wanted.name][-1]
    response.headers["Cache-Control"] = "no-store"
    return NewKey(key=key, **KeyReply.model_validate(stored).model_dump())


@router.get("/v1/keys", response_model=Page[KeyReply])
@requires(Role.ADMIN)
def list_keys(services: ServicesDep, paging: PagingDep) -> Any:
    """Oldest first. An admin with some projects sees the keys that have no others."""
    return paging.of_list(services.keys.all())


@router.delete("/v1/keys/{key_name}", status_code=204)
@requires(Role.ADMIN)
def revoke_key(key_name: str, services: ServicesDep, actor: ActorDep) -> None:
    """Every API process follows within a second."""
    services.keys.revoke(actor, key_name)


@router.get("/auth/login", include_in_schema=False)
@requires(Role.PUBLIC)
async def start_sign_on(request: Request, services: ServicesDep, next: str = "/") -> Response:
    """Sends the browser to the issuer. `next` is the page to come back to, without the sub-path."""
    if not _OWN_PAGE.fullmatch(next):
        raise ServiceError("`next` must be the path of one of this service's pages.")
    attempt, redirect_url = Attempt.new(), _redirect_url(request, services)
    response = _redirect(await _sign_on(services).authorization_url(attempt, redirect_url))
    response.set_cookie(
        _COOKIE,
        ":".join([*attempt, next]),
        max_age=60 * _MINUTES_TO_SIGN_IN,
        path=f"{_root(request)}/auth",
        secure=redirect_url.startswith("https:"),
        httponly=True,
    )
    return response


@router.get("/auth/callback", include_in_schema=False)
@requires(Role.PUBLIC)
async def return_from_issuer(request: Request) -> Response:
    """Passes the issuer's answer to the page, which redeems it. No address ever holds a token."""
    page = "/"
    with suppress(Unauthenticated):
        _, page = _attempt(request)
    answer = {name: request.query_params.get(name, "") for name in ("code", "state", "error")}
    return _redirect(f"{_root(request)}{page}#sign-on&{urlencode(answer)}")


@router.post("/auth/token", include_in_schema=False)
@requires(Role.PUBLIC)
async def finish_sign_on(
    answer: Authorization, request: Request, response: Response, services: ServicesDep
) -> SignedOn:
    sign_on, (attempt, _) = _sign_on(services), _attempt(request)
    if not compare_digest(answer.state.encode(), attempt.state.encode()):
        raise Unauthenticated("This sign-in was not the last one begun here. Sign in again.")
    redirect_url = _redirect_url(request, services)
    caller, token, seconds = await sign_on.redeem(attempt, answer.code, redirect_url)
    with acting_as(caller):
        services.audit.note("user.sign_in", f"users/{caller.name}", role=caller.role.value)
    response.delete_cookie(_COOKIE, path=f"{_root(request)}/auth")
    response.headers["Cache-Control"] = "no-store"
    return SignedOn(token=token, expires_in=seconds)


def _sign_on(services: Services) -> SignOn:
    if (sign_on := services.gate.sign_on) and sign_on.client_id:
        return sign_on
    raise NotFound("Sign-on for the pages needs JSSL_OIDC_ISSUER and JSSL_OIDC_CLIENT_ID.")


def _attempt(request: Request) -> tuple[Attempt, str]:
    *secrets, page = request.cookies.get(_COOKIE, "").split(":")
    if len(secrets) != len(Attempt._fields) or not _OWN_PAGE.fullmatch(page):
        raise Unauthenticated(
            f"This browser began no sign-in in the last {_MINUTES_TO_SIGN_IN} minutes, "
            "or refuses cookies. Sign in again."
        )
    return Attempt(*secrets), page


def _root(request: Request) -> str:
    return quote(request.scope.get("root_path", "").rstrip("/"))


def _redirect_url(request: Request, services: Services) -> str:
    own = f"{request.url.scheme}://{request.url.netloc}{_root(request)}"
    return f"{services.settings.public_url or own}/auth/callback"


def _redirect(url: str) -> Response:
    return RedirectResponse(url, 303, {"Cache-Control": "no-store"})
