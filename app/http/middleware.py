"""Gives each request an id, a log line and a measurement. Plain ASGI: predictions pass through."""

import logging
import random
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http.problems import problem
from app.logs import log_line, request_id

_USABLE_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_NO_SNIFFING = (b"x-content-type-options", b"nosniff")

logger = logging.getLogger(__name__)
root_path: ContextVar[str] = ContextVar("root_path", default="")


class UnderRootPath:
    """Serves under a sub-path, whether the proxy passes it on or strips it."""

    def __init__(self, app: ASGIApp, root: str) -> None:
        self._app = app
        self._root = root

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope["root_path"] = self._root
            root_path.set(self._root)
            if not f"{scope['path']}/".startswith(f"{self._root}/"):
                scope["path"] = self._root + scope["path"]
        await self._app(scope, receive, send)


class ObserveRequests:
    def __init__(self, app: ASGIApp, observe: Callable[[str, str, int, float], None]) -> None:
        self._app = app
        self._observe = observe

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()
        identifier = _identifier(scope)
        request_id.set(identifier.decode())
        status = 0

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = (b"x-request-id", identifier), _NO_SNIFFING
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except Exception:
            logger.exception("request failed")
            if not status:
                reply = problem(500, "The service failed. Its log has more under this request id.")
                await reply(scope, receive, send_with_id)
        finally:
            self._record(scope, status, time.perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "other")
        self._observe(scope["method"], route, status, seconds)
        if not logger.isEnabledFor(logging.INFO):
            return
        caller = scope.get("caller")
        fields = {
            "request_id": request_id.get(),
            "method": scope["method"],
            # A path that named nothing may hold anything, a patient's value included.
            "path": scope["path"] if status < 400 else route,
            "status": status,
            "ms": round(seconds * 1000, 2),
            "caller": caller and caller.name,
        }
        # Several times cheaper than a LogRecord. The log's disk may be full.
        with suppress(OSError):
            sys.stderr.write(log_line("info", "request", fields) + "\n")


def _identifier(scope: Scope) -> bytes:
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _USABLE_ID.fullmatch(value):
            return value
    return b"%016x" % random.getrandbits(64)
