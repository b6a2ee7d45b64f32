"""Connections and transactions, which behave alike on SQLite and PostgreSQL."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import sqlalchemy as sa
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column

from app.database import postgres, sqlite
from app.errors import SetupError
from app.settings import Settings


def now() -> datetime:
    return datetime.now(UTC)


def new_id() -> str:
    return uuid.uuid4().hex


class UtcDateTime(sa.TypeDecorator[datetime]):
    """Stored without a zone, since SQLite has none, and always read as UTC."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class Base(DeclarativeBase):
    """Every row has a `serial`, which orders lists and pages them."""

    metadata = sa.MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar = {
        str: sa.Text,
        float: sa.Double,
        datetime: UtcDateTime,
        dict[str, Any]: sa.JSON(none_as_null=True),
        list[Any]: sa.JSON(none_as_null=True),
    }

    serial: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)


class Database:
    def __init__(self, location: str, timeout_seconds: float = 3, grace_seconds: float = 0) -> None:
        self.url = _parse_url(location)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.file = Path(str(self.url.database)) if self.is_sqlite else None
        # For how long `Recent` may answer in its place.
        self.grace_seconds = grace_seconds
        self._timeout_seconds = timeout_seconds
        if self.is_sqlite:
            self.engine = sqlite.sqlite_engine(self.url)
        else:
            self.engine = postgres.postgres_engine(self.url, timeout_seconds)

    def __reduce__(self) -> Any:
        return _connect_again, (self.location, self._timeout_seconds)

    @property
    def location(self) -> str:
        return self.url.render_as_string(hide_password=False)

    @contextmanager
    def read(self) -> Iterator[Session]:
        with Session(self.engine) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """A transaction that commits at the end of the block. Never nest two.

        Writers take turns across all processes, so what a block has checked stays true until it
        commits. Keep slow work outside.
        """
        with Session(self.engine, expire_on_commit=False) as session, session.begin():
            session.execute(sa.text((sqlite if self.is_sqlite else postgres).WRITER_LOCK))
            yield session

    @contextmanager
    def erasing(self) -> Iterator[Session]:
        """`write` for a deletion: it works on a full disk, and leaves nothing in SQLite's log."""
        if self.file:
            sqlite.Reserve(self.file).release_if_needed()
        with self.write() as session:
            yield session
        # The rows are gone, so go on to their files. A worker tidies again.
        with suppress(sa.exc.OperationalError):
            self.tidy()

    def tidy(self) -> bool:
        """Empties SQLite's log, and holds space back for `erasing`. False if the log is in use."""
        if self.file is None:
            return True
        is_empty = sqlite.empty_log(self.engine)
        sqlite.Reserve(self.file).fill()
        return is_empty

    def clock(self, session: Session) -> float:
        """Seconds since 1970 on the one clock that all machines share."""
        if self.is_sqlite:
            seconds = "(julianday('now') - 2440587.5) * 86400"
        else:
            seconds = "extract(epoch from clock_timestamp())"
        return float(session.execute(sa.text(f"SELECT {seconds}")).scalar_one())

    def close(self) -> None:
        self.engine.dispose()


def open_database(settings: Settings) -> Database:
    timeout, grace = settings.database_timeout_seconds, settings.database_grace_seconds
    return Database(settings.database_location, timeout, grace)


@lru_cache(maxsize=1)
def _connect_again(location: str, timeout_seconds: float) -> Database:
    """In a helper process, which keeps its connections from one call to the next."""
    return Database(location, timeout_seconds)


def _parse_url(location: str) -> sa.URL:
    refusal = SetupError(
        "JSSL_DATABASE_URL must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE."
    )
    try:
        url = sa.make_url(location)
    except (sa.exc.ArgumentError, ValueError):
        raise refusal from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise refusal
    return url
