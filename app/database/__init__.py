"""Connections and transactions, which behave alike on SQLite and PostgreSQL."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, ClassVar

import sqlalchemy as sa
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column

from app.errors import SetupError

# The timeout frees the lock if its holder freezes or loses the network.
_POSTGRES_WRITER_LOCK = (
    "SELECT set_config('idle_in_transaction_session_timeout', '15s', true), "
    f"pg_advisory_xact_lock({int.from_bytes(b'jssl')})"
)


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
    def __init__(self, location: str) -> None:
        self.url = _parse_url(location)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else _postgres_engine(self.url)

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
            session.execute(sa.text("BEGIN IMMEDIATE" if self.is_sqlite else _POSTGRES_WRITER_LOCK))
            yield session

    def clock(self, session: Session) -> float:
        """Seconds since 1970 on the one clock that all machines share."""
        if self.is_sqlite:
            seconds = "(julianday('now') - 2440587.5) * 86400"
        else:
            seconds = "extract(epoch from clock_timestamp())"
        return float(session.execute(sa.text(f"SELECT {seconds}")).scalar_one())

    def close(self) -> None:
        self.engine.dispose()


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


def _sqlite_engine(url: sa.URL) -> sa.Engine:
    Path(str(url.database)).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    engine = sa.create_engine(url, connect_args={"timeout": 30}, hide_parameters=True)

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _record: Any) -> None:
        for pragma in ("foreign_keys=ON", "synchronous=FULL", "secure_delete=ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgres_engine(url: sa.URL) -> sa.Engine:
    options = {"connect_timeout": 5}
    return sa.create_engine(url, connect_args=options, pool_pre_ping=True, hide_parameters=True)
