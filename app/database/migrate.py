"""Brings a database up to this release: our tables by Alembic, and the job queue's by DBOS."""

import time
from contextlib import nullcontext
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS

from app.database import Database
from app.database.postgres import migration_turn
from app.database.sqlite import Reserve
from app.errors import SetupError

# PostgreSQL's codes for a missing privilege, and for having no schema to create tables in.
_NO_RIGHT_TO_CREATE = ("42501", "3F000")
_GRANT = (
    "This role may not create or change jssl's tables and its schema `dbos`. Have the database's "
    'owner run: GRANT CREATE ON DATABASE "{name}" TO "{role}"; GRANT ALL ON SCHEMA public TO '
    '"{role}". Tables that exist must belong to this role.'
)


def alembic_config(connection: sa.Connection) -> Config:
    package = Path(__file__).parents[1]
    # A wheel holds the migrations inside the package, and a checkout beside it.
    folder = package / "migrations"
    if not folder.is_dir():
        folder = package.parent / "migrations"
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def migrate(database: Database) -> None:
    """Safe to run from several processes at once, and to interrupt."""
    try:
        if database.is_sqlite:
            _use_write_ahead_log(database)
        with database.write() as session:
            _upgrade(session.connection())
        with nullcontext() if database.is_sqlite else migration_turn(database.engine):
            DBOS.migrate(database.location)
    except sa.exc.DatabaseError as error:
        reason = str(error.orig).splitlines()[0]
        if getattr(error.orig, "sqlstate", None) in _NO_RIGHT_TO_CREATE:
            reason += f". {_GRANT.format(name=database.url.database, role=database.url.username)}"
        raise SetupError(f"Cannot use the database at {database.url}: {reason}") from error
    if database.file:
        Reserve(database.file).fill()


def _upgrade(connection: sa.Connection) -> None:
    config = alembic_config(connection)
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    current = MigrationContext.configure(connection).get_current_revision()
    if current is not None and current not in known:
        raise SetupError(
            f"The database is at revision {current}, from a newer release of jssl. "
            "Upgrade jssl, or restore a backup made by this release."
        )
    command.upgrade(config, "head")


def _use_write_ahead_log(database: Database) -> None:
    # SQLite does not wait for its lock on this one statement.
    for tries_left in reversed(range(20)):
        try:
            with database.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            return
        except sa.exc.OperationalError:
            if not tries_left:
                raise
            time.sleep(0.1)
