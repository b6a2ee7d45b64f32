"""Serves the pages. They are public, since they hold no data until the API gives them some."""

import re
from pathlib import Path

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from starlette.datastructures import Headers
from starlette.routing import Match
from starlette.types import Scope

from app.auth.roles import Role
from app.http.routing import GuardedRoute, guarded_router, requires

router = guarded_router("Pages", include_in_schema=False)

_FOLDER = Path(__file__).parent / "static"
_FILES = StaticFiles(directory=_FOLDER)
# Not guessed: the Windows registry may call .js plain text, and browsers then refuse the module.
_MEDIA_TYPES = {
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".svg": "image/svg+xml",
}
_FOR_PROGRAMS = re.compile(r"(v1|health|cds-services|auth|openapi\.json)(/|$)")
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# With trusted types the browser refuses to parse any string as markup.
_PAGE_POLICY = f"{_POLICY}; img-src 'self'; require-trusted-types-for 'script'"
_DOCS_POLICY = f"{_POLICY}; img-src 'self' data:"


def calculator_path(model: str, ref: str) -> str:
    return f"/calculator/{model}/{ref}"


@router.get("/")
@router.get("/workbench")
@router.get("/workbench/{rest:path}")
@router.get("/models/{rest:path}")
@router.get("/calculator/{rest:path}")
@router.get("/admin/{rest:path}")
@requires(Role.PUBLIC)
def page(request: Request) -> Response:
    """One document for every page, so that the key can stay in memory between them."""
    return _document(request, "index.html", _PAGE_POLICY)


@router.get("/docs")
@requires(Role.PUBLIC)
def docs(request: Request) -> Response:
    return _document(request, "docs/index.html", _DOCS_POLICY)


@router.get("/static/{path:path}")
@requires(Role.PUBLIC)
async def static_file(request: Request, path: str) -> Response:
    response = await _FILES.get_response(path, request.scope)
    if media_type := _MEDIA_TYPES.get(Path(path).suffix):
        response.headers["Content-Type"] = media_type
    return _with_policy(response, _PAGE_POLICY)


class _BrowserRoute(GuardedRoute):
    """Matches only what a person opens, so that programs keep their 404 and 405."""

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        match, found = super().matches(scope)
        is_a_visit = match == Match.FULL and "text/html" in Headers(scope=scope).get("accept", "")
        if is_a_visit and not _FOR_PROGRAMS.match(found["path_params"]["rest"]):
            return match, found
        return Match.NONE, {}


@requires(Role.PUBLIC)
def unknown_page(request: Request) -> Response:
    return _document(request, "index.html", _PAGE_POLICY, 404)


router.add_api_route("/{rest:path}", unknown_page, route_class_override=_BrowserRoute)


def _document(request: Request, name: str, policy: str, status: int = 200) -> Response:
    """The settings allow no character in a sub-path that would need escaping."""
    root = request.scope.get("root_path", "")
    text = (_FOLDER / name).read_text(encoding="utf-8").replace('="/', f'="{root}/')
    return _with_policy(HTMLResponse(text, status), policy)


def _with_policy(response: Response, policy: str) -> Response:
    response.headers["Content-Security-Policy"] = policy
    response.headers["Referrer-Policy"] = "same-origin"
    # Revalidated on each use, so that an upgrade never mixes old and new modules.
    response.headers["Cache-Control"] = "no-cache"
    return response
