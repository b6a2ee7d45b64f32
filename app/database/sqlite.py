"""SQLite's file: connections, the log that keeps old pages, and room to delete on a full disk."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

WRITER_LOCK = "BEGIN IMMEDIATE"

_BUSY_SECONDS = 30
# As much as the log grows before SQLite copies it into the database.
_RESERVE_BYTES = 4 * 2**20
_PROBE_BYTES = 256 * 1024


def sqlite_engine(url: sa.URL) -> sa.Engine:
    Path(str(url.database)).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    engine = sa.create_engine(url, connect_args={"timeout": _BUSY_SECONDS}, hide_parameters=True)

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _record: Any) -> None:
        for pragma in ("foreign_keys=ON", "synchronous=FULL", "secure_delete=ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def empty_log(engine: sa.Engine) -> bool:
    """The log holds pages as they were before a deletion. False if a reader still needs them."""
    with engine.connect() as connection:
        # Writers wait while this does.
        connection.exec_driver_sql("PRAGMA busy_timeout=2000")
        try:
            return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar()
        finally:
            connection.exec_driver_sql(f"PRAGMA busy_timeout={_BUSY_SECONDS * 1000}")


def check_room(folder: Path | None) -> None:
    """Raises OSError if little more can be written there; None is the temporary folder.

    It really writes, because free space says nothing of quotas.
    """
    with tempfile.TemporaryFile(dir=folder) as probe:
        probe.write(bytes(_PROBE_BYTES))


class Reserve:
    """A file that holds space back, since deleting a row has to write first."""

    def __init__(self, database_file: Path) -> None:
        self._path = database_file.with_name(f"{database_file.name}-reserve")

    def fill(self) -> None:
        with suppress(OSError):
            is_whole = self._path.exists() and self._path.stat().st_size >= _RESERVE_BYTES
            if not is_whole and shutil.disk_usage(self._path.parent).free > 2 * _RESERVE_BYTES:
                self._path.write_bytes(bytes(_RESERVE_BYTES))

    def release_if_needed(self) -> None:
        try:
            check_room(self._path.parent)
        except OSError:
            self._path.unlink(missing_ok=True)
