"""Events that change nothing, such as predictions. A thread writes them, so no caller waits."""

import logging
import threading
import time
from collections import deque
from datetime import datetime
from itertools import islice
from typing import Any

import orjson
import sqlalchemy as sa

from app.audit.service import Event, record, write_events
from app.audit.tables import AuditEvent
from app.auth.roles import SERVICE, current_caller
from app.auth.settings import AccessSettings
from app.database import Database, new_id, now
from app.logs import request_id
from app.storage.files import Storage

_WRITE_EVERY_SECONDS = 0.25
_RECOVER_EVERY_SECONDS = 60
_STOP_WITHIN_SECONDS = 5
# Rows in one transaction, for which every other writer waits.
_BATCH = 500
_SET_ASIDE = "audit"

logger = logging.getLogger(__name__)


class AuditTrail:
    def __init__(self, database: Database, storage: Storage, settings: AccessSettings) -> None:
        self._database = database
        self._storage = storage
        self._max_backlog = settings.max_audit_backlog
        self._backlog: deque[Event] = deque()
        self._loss: dict[str, Any] = {}
        self._noting = threading.Lock()
        self._writing = threading.Lock()
        self._stopping = threading.Event()
        self._writer = threading.Thread(target=self._keep_writing, name="audit", daemon=True)
        self._writer.start()

    def note(self, action: str, subject: str, **details: Any) -> None:
        """Records what the current caller did, without waiting. No detail may be a patient's."""
        event = Event(now(), current_caller.get().name, action, subject, details, request_id.get())
        with self._noting:
            if len(self._backlog) < self._max_backlog:
                self._backlog.append(event)
                return
            if not self._loss:
                logger.error("the audit's backlog is full, and events are being lost")
                self._loss = {"events": 0, "first": event.at.isoformat()}
            self._loss.update(events=self._loss["events"] + 1, last=event.at.isoformat())

    def flush(self) -> None:
        """Writes all that has been noted so far. What cannot be written stays in the backlog."""
        with self._writing:
            for _ in range(0, self._count_backlog(), _BATCH):
                with self._noting:
                    batch = list(islice(self._backlog, _BATCH))
                with self._database.write() as session:
                    write_events(session, batch)
                with self._noting:
                    for _ in batch:
                        self._backlog.popleft()

    def close(self) -> None:
        """What the database does not take in time goes to the storage, for the next process."""
        self._stopping.set()
        self._writer.join(_STOP_WITHIN_SECONDS)
        self._note_loss()
        with self._noting:
            events = [tuple(event) for event in self._backlog]
        if not events:
            return
        try:
            self._storage.write(f"{_SET_ASIDE}/{new_id()}.json", orjson.dumps(events))
        except Exception:
            logger.exception("audit events lost", extra={"fields": {"events": len(events)}})

    def _count_backlog(self) -> int:
        # The event of a loss may exceed the bound, so it is added only once there is room again.
        if len(self._backlog) < self._max_backlog:
            self._note_loss()
        return len(self._backlog)

    def _note_loss(self) -> None:
        with self._noting:
            if self._loss:
                self._backlog.append(Event(now(), SERVICE.name, "audit.loss", "audit", self._loss))
                self._loss = {}

    def _keep_writing(self) -> None:
        recover_at, is_last, was_failing = 0.0, False, False
        while not is_last:
            is_last = self._stopping.wait(_WRITE_EVERY_SECONDS)
            try:
                self.flush()
                if not is_last and time.monotonic() >= recover_at:
                    recover_at = time.monotonic() + _RECOVER_EVERY_SECONDS
                    self._recover()
                was_failing = False
            except Exception:
                if not was_failing:
                    logger.warning("the audit is waiting to be written", exc_info=True)
                was_failing = True

    def _recover(self) -> None:
        """Takes in what processes set aside as they stopped, once only."""
        for name in self._storage.names(_SET_ASIDE):
            key = f"{_SET_ASIDE}/{name}"
            try:
                stored = orjson.loads(self._storage.read(key))
            except FileNotFoundError:  # just taken by another process
                continue
            events = [Event(datetime.fromisoformat(at), *rest) for at, *rest in stored]
            with self._database.write() as session:
                if not session.scalar(sa.select(AuditEvent.serial).filter_by(subject=key)):
                    write_events(session, events)
                    record(session, SERVICE.name, "audit.recover", key, events=len(events))
            self._storage.erase(key)
