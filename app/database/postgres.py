"""Connections to PostgreSQL that notice a server which has stopped answering."""

import math
import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
import sqlalchemy as sa

# The timeout frees the lock if its holder freezes or loses the network.
WRITER_LOCK = (
    "SELECT set_config('idle_in_transaction_session_timeout', '15s', true), "
    f"pg_advisory_xact_lock({int.from_bytes(b'jssl')})"
)
_MIGRATION_LOCK = f"SELECT pg_try_advisory_xact_lock({int.from_bytes(b'dbos')})"

# A statement may wait for a lock, so it gets this many times what a ping does.
_STATEMENT_PATIENCE = 10
_SILENCE_TRUSTED_SECONDS = 2


class _Silence(psycopg.OperationalError):
    pass


class _ImpatientConnection(psycopg.Connection[Any]):
    """A frozen server enforces no statement_timeout, and its machine still answers keepalives."""

    patience_seconds = math.inf

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return super().wait(self._bounded(gen), *arguments, **options)
        except _Silence:
            self.pgconn.finish()
            raise

    def _bounded(self, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        deadline = time.monotonic() + self.patience_seconds
        try:
            wanted = next(steps)
            while (ready := (yield wanted)) or time.monotonic() < deadline:
                wanted = steps.send(ready)
        except StopIteration as end:
            return end.value
        raise _Silence("the server did not answer in time")


@sa.event.listens_for(sa.Engine, "do_connect")
def _prepare_nothing(dialect: sa.Dialect, _record: Any, _arguments: Any, keywords: Any) -> None:
    """Behind PgBouncer, the next transaction may run where a statement was never prepared.

    For every engine, since DBOS makes its own, and takes no options for the one it migrates with.
    """
    if dialect.driver == "psycopg":
        keywords["prepare_threshold"] = None


@contextmanager
def migration_turn(engine: sa.Engine) -> Iterator[None]:
    """DBOS's own lock belongs to a session, and so keeps nobody out behind PgBouncer."""
    with engine.connect() as connection:
        # Not a lock that blocks: DBOS builds indexes concurrently, which waits for every statement.
        while not connection.exec_driver_sql(_MIGRATION_LOCK).scalar():
            connection.rollback()
            time.sleep(0.2)
        yield


def postgres_engine(url: sa.URL, timeout_seconds: float) -> sa.Engine:
    options = {"connect_timeout": math.ceil(timeout_seconds)}
    engine = sa.create_engine(
        url, connect_args=options, pool_timeout=3 * timeout_seconds, hide_parameters=True
    )
    silent_at = -math.inf

    @sa.event.listens_for(engine, "do_connect")
    def connect(_dialect: Any, _record: Any, arguments: Any, keywords: Any) -> Any:
        nonlocal silent_at
        # Or every request would sit out a timeout of its own.
        if time.monotonic() - silent_at < _SILENCE_TRUSTED_SECONDS:
            raise _Silence("the server did not answer a moment ago")
        try:
            connection = _ImpatientConnection.connect(*arguments, **keywords)
        except psycopg.errors.ConnectionTimeout:
            silent_at = time.monotonic()
            raise
        connection.patience_seconds = timeout_seconds
        return connection

    @sa.event.listens_for(engine, "checkout")
    def ping(connection: Any, _record: Any, _proxy: Any) -> None:
        nonlocal silent_at
        connection.patience_seconds = timeout_seconds
        try:
            engine.dialect.do_ping(connection)
        except psycopg.Error as error:
            if isinstance(error, _Silence):
                silent_at = time.monotonic()
            raise sa.exc.InvalidatePoolError from error
        connection.patience_seconds = _STATEMENT_PATIENCE * timeout_seconds

    return engine
