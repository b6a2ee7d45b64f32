"""Runs the heavy part of a request in a helper process, bounded in number, memory and time.

In the API's own process it would keep its memory, and hold the GIL against predictions.
"""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import IO, Any, TypeVar

from app.auth.projects import as_current_caller
from app.errors import LimitExceeded, ServiceError, Unavailable
from app.logs import request_id
from app.processes.children import Child
from app.processes.helpers import Helpers
from app.settings import Settings

Result = TypeVar("Result")

_CHECK_SECONDS = 0.05
# An abandoned call may end by itself in this time, which is cheaper than a new helper.
_SPARED_SECONDS = 1


@dataclass
class Call:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    upload: IO[bytes] | None = None
    request_id: str | None = field(default_factory=request_id.get)
    is_abandoned: bool = False

    def __post_init__(self) -> None:
        self.function = as_current_caller(self.function)

    def abandon(self) -> None:
        self.is_abandoned, self.arguments = True, ()


class Isolated:
    """One lane: `at_once` calls run, and as many wait in turn as the setting `waiting` allows."""

    def __init__(self, helpers: Helpers, settings: Settings, at_once: int, waiting: str) -> None:
        self.helpers = helpers
        self._settings = settings
        self._at_once, self._waiting = at_once, waiting
        self._threads = ThreadPoolExecutor(at_once, thread_name_prefix="isolated")
        self._admitting = threading.Lock()
        self._unfinished: set[Future[Any]] = set()

    def __len__(self) -> int:
        return len(self._unfinished)

    def run(
        self, function: Callable[..., Result], *arguments: Any, upload: IO[bytes] | None = None
    ) -> Result:
        """Calls a top-level function, and waits. Its arguments and its result must pickle.

        The content of `upload` becomes its first argument, and is never whole in this process.
        A ServiceError or DataError is raised here as it was there.
        """
        return self.submit(Call(function, arguments, upload)).result()

    def submit(self, call: Call) -> Future[Any]:
        with self._admitting:
            self.check_room()
            future = self._threads.submit(self._perform, call)
            self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def check_room(self) -> None:
        allowed = getattr(self._settings, self._waiting)
        if len(self) >= self._at_once + allowed:
            fault = "Too many large requests are waiting; try again shortly."
            raise LimitExceeded(fault, self._waiting, allowed, status=429)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _perform(self, call: Call) -> Any:
        with self.helpers.borrow() as helper:
            try:
                reply = self._converse(helper, call)
            except BaseException:
                helper.kill()
                raise
        if "interrupted" in reply:
            raise Unavailable(f"The process that worked on this request {reply['interrupted']}.")
        if "error" in reply:
            raise reply["error"]
        return reply["result"]

    def _converse(self, helper: Child, call: Call) -> dict[str, Any]:
        started = time.monotonic()
        while helper.is_alive and not helper.ready.wait(_CHECK_SECONDS):
            self._check_limits(helper, time.monotonic() - started)
        message = (call.function, call.arguments, _size(call.upload), call.request_id)
        if call.is_abandoned:
            return {"result": None}
        helper.send(message, call.upload)
        sent = time.monotonic()
        while not (reply := helper.receive(_CHECK_SECONDS)):
            self._check_limits(helper, time.monotonic() - started)
            if call.is_abandoned and time.monotonic() - sent > _SPARED_SECONDS:
                raise ServiceError("The client has left.")
        return reply

    def _check_limits(self, helper: Child, seconds: float) -> None:
        if helper.memory() > (allowed := self._settings.max_helper_bytes):
            raise LimitExceeded("This takes too many bytes of memory.", "max_helper_bytes", allowed)
        if seconds > (allowed := self._settings.max_helper_seconds):
            raise LimitExceeded("This takes too many seconds.", "max_helper_seconds", allowed)


def _size(file: IO[bytes] | None) -> int | None:
    if file is None:
        return None
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    return size
