"""Answers from the database, reused for under a second so that predictions need no query.

While the database is away, the last answers stand for `grace_seconds`.
"""

import asyncio
import time
from collections.abc import Callable, Coroutine, Hashable
from contextvars import Context
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from app.outages import outage_behind

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

_REFRESH_AFTER_SECONDS = 0.4
_USABLE_SECONDS = 0.8
# A database that takes longer counts as away.
_PATIENCE_SECONDS = 1
# Even if nobody asks, so that an answer which stands in is not much older than the outage.
_RENEW_AFTER_SECONDS = 10
_MOST_ENTRIES = 10_000


@dataclass
class _Entry(Generic[Value]):
    value: Value
    asked_at: float
    changes: int
    """How often `forget` had been called. An answer from before the last call is void."""
    renewal: "asyncio.Task[None] | None" = None
    renewal_began_at: float = 0
    is_cut_off: bool = False


class Recent(Generic[Key, Value]):
    """All callers share the answers, so `look_up` sees none of their context variables."""

    def __init__(self, look_up: Callable[[Key], Value], grace_seconds: float = 0) -> None:
        self._look_up = look_up
        self._grace_seconds = grace_seconds
        self._entries: dict[Key, _Entry[Value]] = {}
        self._changes = 0
        self._upkeep: asyncio.Task[None] | None = None

    async def get(self, key: Key) -> Value:
        entry = self._entries.get(key)
        if entry is None or entry.changes != self._changes:
            return await self.refresh(key)
        age = time.monotonic() - entry.asked_at
        if age < _REFRESH_AFTER_SECONDS:
            return entry.value
        renewal = self._renew(key, entry)
        if age < _USABLE_SECONDS:
            return entry.value
        patience = entry.renewal_began_at + _PATIENCE_SECONDS - time.monotonic()
        if patience > 0 and not entry.is_cut_off:
            await asyncio.wait([renewal], timeout=patience)
        current = self._entries.get(key)
        is_usable = current is not entry or age < self._grace_seconds
        if current and current.changes == self._changes and is_usable:
            return current.value
        return await self.refresh(key)

    async def refresh(self, key: Key) -> Value:
        """The database's own answer, or its error."""
        changes, asked_at = self._changes, time.monotonic()
        loop = asyncio.get_running_loop()
        value = await loop.run_in_executor(None, Context().run, self._look_up, key)
        if len(self._entries) >= _MOST_ENTRIES:
            del self._entries[next(iter(self._entries))]
        if key not in self._entries or self._entries[key].asked_at <= asked_at:
            self._entries[key] = _Entry(value, asked_at, changes)
        if self._grace_seconds and (self._upkeep is None or self._upkeep.done()):
            self._upkeep = _start(self._keep_up())
        return value

    def forget(self) -> None:
        """Call after a change, so that this process sees it at once."""
        self._changes += 1

    def _renew(self, key: Key, entry: _Entry[Value]) -> "asyncio.Task[None]":
        """One look-up at a time for each entry, and none without a pause after a failed one."""

        async def renew() -> None:
            try:
                await self.refresh(key)
            except Exception as error:
                entry.is_cut_off = outage_behind(error) is not None
                if not entry.is_cut_off and self._entries.get(key) is entry:
                    del self._entries[key]

        is_due = time.monotonic() - entry.renewal_began_at > _REFRESH_AFTER_SECONDS
        if entry.renewal is None or (entry.renewal.done() and is_due):
            entry.renewal, entry.renewal_began_at = _start(renew()), time.monotonic()
        return entry.renewal

    async def _keep_up(self) -> None:
        while True:
            await asyncio.sleep(_REFRESH_AFTER_SECONDS)
            for key, entry in list(self._entries.items()):
                is_old = time.monotonic() - entry.asked_at > _RENEW_AFTER_SECONDS
                if is_old or entry.is_cut_off or entry.changes != self._changes:
                    await self._renew(key, entry)
                    if entry.is_cut_off:
                        break


def _start(work: Coroutine[Any, Any, None]) -> "asyncio.Task[None]":
    return asyncio.get_running_loop().create_task(work, context=Context())
