"""Loaded models, bounded in bytes, and what each alias meant a moment ago."""

import asyncio
import threading
from collections import OrderedDict
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from app.auth.projects import may_see
from app.database import Database
from app.database.recent import Recent
from app.errors import DamagedFile, NotFound
from app.registry.store import find_version, read_discreet_model
from app.registry.tables import ModelVersion
from app.storage.files import Storage

if TYPE_CHECKING:
    from jssl.model import RiskModel

Reference = tuple[str, str]


_last: dict[tuple[str, int], "RiskModel"] = {}


def last_model(storage: Storage, version: ModelVersion, smallest_count: int) -> "RiskModel":
    """For a helper process, which keeps the one model that it used last."""
    if (key := (version.artifact_sha256, smallest_count)) not in _last:
        _last.clear()
        _last[key] = read_discreet_model(storage, version, smallest_count)
    return _last[key]


class ModelCache:
    def __init__(
        self, database: Database, storage: Storage, max_bytes: int, smallest_count: int
    ) -> None:
        self._database = database
        self._storage = storage
        self._max_bytes = max_bytes
        self._smallest_count = smallest_count
        self._versions = Recent(self._find, database.grace_seconds)
        self._models: OrderedDict[str, RiskModel] = OrderedDict()
        self._loading = threading.Lock()
        self._waiting = asyncio.Lock()
        self.nbytes = 0

    async def resolve(self, name: str, ref: str) -> tuple[ModelVersion, "RiskModel"]:
        """For predictions: usually neither a query nor a thread."""
        version = await self._visible(self._versions.get, (name, ref))
        if (model := self._loaded(version)) is not None:
            return version, model
        # Requests queue here, not in the threads that look up keys and aliases.
        async with self._waiting:
            try:
                return version, await asyncio.to_thread(self.load, version)
            except DamagedFile:
                # The alias may have moved on just now, and its old version been deleted.
                version = await self._visible(self._versions.refresh, (name, ref))
                return version, await asyncio.to_thread(self.load, version)

    def load(self, version: ModelVersion) -> "RiskModel":
        """May block. The model last loaded stays, even if it alone is over the bound."""
        if (model := self._loaded(version)) is not None:
            return model
        # One at a time, so that a burst of requests reads a model once.
        with self._loading:
            if (model := self._loaded(version)) is None:
                model = read_discreet_model(self._storage, version, self._smallest_count)
                while self._models and self.nbytes + model.nbytes > self._max_bytes:
                    self.nbytes -= self._models.popitem(last=False)[1].nbytes
                self._models[version.artifact_sha256] = model
                self.nbytes += model.nbytes
        return model

    def forget_references(self) -> None:
        self._versions.forget()

    def _loaded(self, version: ModelVersion) -> "RiskModel | None":
        checksum = version.artifact_sha256
        with suppress(KeyError):
            self._models.move_to_end(checksum)
        return self._models.get(checksum)

    async def _visible(
        self, look_up: Callable[[Reference], Awaitable[ModelVersion]], reference: Reference
    ) -> ModelVersion:
        """The cache is shared by all callers, so it must keep projects apart itself."""
        with suppress(NotFound):
            version = await look_up(reference)
            if may_see(version.project):
                return version
        # Asked again as the caller, so that an outsider hears what they would of no model at all.
        return await asyncio.to_thread(self._find, reference)

    def _find(self, reference: Reference) -> ModelVersion:
        with self._database.read() as session:
            return find_version(session, *reference)
