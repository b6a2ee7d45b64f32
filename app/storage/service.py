"""Keeps files in step with rows, though no transaction spans both.

A folder that may be left without an owner is first noted in the database, and workers erase what
is noted. Nothing is ever erased for being unknown, so starting on the wrong database costs no file.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.database import Database, now
from app.errors import Unavailable
from app.storage.files import Storage
from app.storage.tables import Erasure

# Long enough for a job that was still writing there to have stopped.
_AFTER_DELETION = timedelta(minutes=1)
_AFTER_ABANDONED_WRITE = timedelta(hours=1)

logger = logging.getLogger(__name__)


def schedule_erasure(session: Session, folder: str) -> None:
    """Erase the folder yourself after the commit. This makes sure of it, should you be killed."""
    session.add(Erasure(folder=folder, due_at=now() + _AFTER_DELETION))


def write_before_row(database: Database, storage: Storage, key: str, content: bytes) -> None:
    """Writes a file into a folder of its own, which is erased later unless `adding_row` commits."""
    with database.write() as session:
        session.add(Erasure(folder=_folder_of(key), due_at=now() + _AFTER_ABANDONED_WRITE))
    storage.write(key, content)


@contextmanager
def adding_row(database: Database, key: str) -> Iterator[Session]:
    """The transaction for the row that owns a file from `write_before_row`."""
    with database.write() as session:
        session.execute(sa.delete(Erasure).where(Erasure.folder == _folder_of(key)))
        yield session


def finish_erasure(database: Database, storage: Storage, folder: str) -> None:
    """For a deletion that is repeated: its "not found" must not hide files that are still there."""
    with database.read() as session:
        is_noted = session.scalar(sa.select(Erasure).where(Erasure.folder == folder).limit(1))
    if is_noted:
        storage.erase(folder)


def erase_due_folders(database: Database, storage: Storage) -> None:
    """A folder stays noted until it is gone, and until SQLite's log has forgotten its rows."""
    with database.read() as session:
        due = session.scalars(sa.select(Erasure).where(Erasure.due_at <= now())).all()
    erased = []
    for erasure in due:
        try:
            storage.erase(erasure.folder)
            erased.append(erasure.serial)
        except Unavailable as error:
            logger.error(str(error))
    if erased and database.tidy():
        with database.write() as session:
            for serial in erased:
                session.execute(sa.delete(Erasure).where(Erasure.serial == serial))


def count_overdue_erasures(database: Database) -> int:
    with database.read() as session:
        overdue = Erasure.due_at <= now() - _AFTER_DELETION
        return session.scalars(sa.select(sa.func.count()).where(overdue)).one()


def _folder_of(key: str) -> str:
    return key.rsplit("/", 1)[0]
