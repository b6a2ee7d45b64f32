"""The API's helper processes. One is kept warm, since a new one takes seconds to start."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from app.processes.children import Child

# Above what its imports take. Such a helper ends, to give its memory back, unless wanted again.
_SWOLLEN_BYTES = 700 * 2**20
_SWOLLEN_IDLE_SECONDS = 2
# Most calls end sooner than another helper would start.
_WAIT_FOR_BUSY_SECONDS = 0.5


class Helpers:
    """They hold no state of the service, so any of them can take any call."""

    def __init__(self, niceness: int) -> None:
        self._niceness = niceness
        self._changed = threading.Condition()
        self._spare: Child | None = None
        self._busy: set[Child] = set()
        self._loans = 0

    def warm_up(self, modules: Sequence[str]) -> None:
        """Starts one that imports these, and returns at once."""
        with self._changed:
            self._spare = self._spare or self._start(*modules)

    @contextmanager
    def borrow(self) -> Iterator[Child]:
        """Kill it if it is left in the middle of a call."""
        with self._changed:
            self._changed.wait_for(lambda: self._spare or not self._busy, _WAIT_FOR_BUSY_SECONDS)
            helper = self._spare if self._spare and self._spare.is_alive else self._start()
            self._spare = None
            self._busy.add(helper)
            self._loans += 1
        try:
            yield helper
        finally:
            self._take_back(helper)

    def close(self) -> None:
        with self._changed:
            for helper in filter(None, [self._spare, *self._busy]):
                helper.kill()

    def _start(self, *modules: str) -> Child:
        return Child("app.processes.helper", str(self._niceness), *modules)

    def _take_back(self, helper: Child) -> None:
        with self._changed:
            self._busy.remove(helper)
            if is_kept := helper.is_alive and self._spare is None:
                self._spare = helper
            loans = self._loans
            self._changed.notify()
        if not is_kept:
            helper.kill()
        elif helper.memory() > _SWOLLEN_BYTES:
            timer = threading.Timer(_SWOLLEN_IDLE_SECONDS, self._end_spare, [loans])
            timer.daemon = True
            timer.start()

    def _end_spare(self, loans: int) -> None:
        with self._changed:
            if self._spare and self._loans == loans:
                self._spare.kill()
                self._spare = None
