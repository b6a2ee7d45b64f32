"""Answers from the database, reused for under a second so that predictions need no query."""

import asyncio
import time
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

_REFRESH_AFTER_SECONDS = 0.4
_USABLE_SECONDS = 0.8
_MOST_ENTRIES = 10_000


class Recent(Generic[Key, Value]):
    def __init__(self, look_up: Callable[[Key], Value]) -> None:
        self._look_up = look_up
        self._entries: dict[Key, tuple[float, Value]] = {}
        self._refreshing: set[Key] = set()

    async def get(self, key: Key) -> Value:
        if entry := self._entries.get(key):
            age = time.monotonic() - entry[0]
            # One request renews an ageing entry while the others go on using it.
            if age < (_USABLE_SECONDS if key in self._refreshing else _REFRESH_AFTER_SECONDS):
                return entry[1]
        return await self.refresh(key)

    async def refresh(self, key: Key) -> Value:
        if len(self._entries) >= _MOST_ENTRIES:
            self.forget()
        # If `forget` is called meanwhile, the answer lands in the discarded dictionary.
        entries, asked_at = self._entries, time.monotonic()
        self._refreshing.add(key)
        try:
            value = await asyncio.to_thread(self._look_up, key)
        finally:
            self._refreshing.discard(key)
        if key not in entries or entries[key][0] < asked_at:
            entries[key] = (asked_at, value)
        return value

    def forget(self) -> None:
        """Call after a change, so that this process sees it at once."""
        self._entries = {}
