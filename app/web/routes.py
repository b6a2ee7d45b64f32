"""Serves the pages. They are public, since they hold no data until the API gives them some."""

from pathlib import Path

from fastapi import Request, Response
from fastapi.staticfiles import StaticFiles

from app.auth.roles import Role
from app.http.routing import guarded_router, requires

router = guarded_router("Pages", include_in_schema=False)

_FILES = StaticFiles(directory=Path(__file__).parent / "static")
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
@requires(Role.PUBLIC)
async def page(request: Request) -> Response:
    """One document for every page, so that the key can stay in memory between them."""
    return await _file(request, "index.html", _PAGE_POLICY)


@router.get("/docs")
@requires(Role.PUBLIC)
async def docs(request: Request) -> Response:
    return await _file(request, "docs/index.html", _DOCS_POLICY)


@router.get("/static/{path:path}")
@requires(Role.PUBLIC)
async def static_file(request: Request, path: str) -> Response:
    return await _file(request, path, _PAGE_POLICY)


async def _file(request: Request, path: str, policy: str) -> Response:
    response = await _FILES.get_response(path, request.scope)
    response.headers["Content-Security-Policy"] = policy
    response.headers["Referrer-Policy"] = "same-origin"
    # Revalidated on each use, so that an upgrade never mixes old and new modules.
    response.headers["Cache-Control"] = "no-cache"
    return response
