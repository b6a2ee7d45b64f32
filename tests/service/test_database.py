import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from app.database import Database
from app.database.migrate import migrate
from app.errors import SetupError
from app.registry.tables import RegisteredModel
from app.tables import metadata
from tests.service.harness import ok, refused


def test_the_migrations_build_exactly_the_tables(new_site, backend):
    with new_site(backend).database() as database, ThreadPoolExecutor(2) as pool:
        list(pool.map(migrate, [database] * 2))
        with database.read() as session:
            differences = compare_metadata(
                MigrationContext.configure(session.connection()), metadata
            )
    # On SQLite the job queue's own tables lie beside ours.
    queues = {change[1].name for change in differences if change[0] == "remove_table"}
    assert not queues or {"workflow_status", "dbos_migrations"} <= queues
    ours = [
        change
        for change in differences
        if change[0] != "remove_table"
        and not (change[0] == "remove_index" and change[1].table.name in queues)
    ]
    assert ours == []


def test_writers_take_turns(new_site, backend):
    with new_site(backend).database() as database:
        migrate(database)
        with database.write() as session:
            session.add(RegisteredModel(name="counter", last_version=0))

        def count(_):
            with database.write() as session:
                model = session.scalars(sa.select(RegisteredModel)).one()
                model.last_version += 1
            return model.last_version

        with ThreadPoolExecutor(4) as pool:
            assert sorted(pool.map(count, range(40))) == list(range(1, 41))


def test_a_database_from_a_newer_release_is_refused(new_site, backend):
    with new_site(backend).database() as database:
        migrate(database)
        with database.write() as session:
            session.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
        with pytest.raises(SetupError, match="revision 9999, from a newer release"):
            migrate(database)


@pytest.mark.parametrize("location", ["mysql://host/jssl", "sqlite://", "not a url"])
def test_an_unusable_url_is_explained(location):
    with pytest.raises(SetupError, match="JSSL_DATABASE_URL must be"):
        Database(location)


def test_an_unreachable_database_is_named_without_its_password():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        location = f"postgresql://jssl:hunter2@127.0.0.1:{deaf.getsockname()[1]}/jssl"
        with closing(Database(location)) as database, pytest.raises(SetupError) as refusal:
            migrate(database)
    assert "Cannot use the database at" in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


def test_while_the_database_is_away_the_service_is_live_but_not_ready(new_site, postgres_url):
    site = new_site(postgres_url)
    name = sa.make_url(site.database_url).database
    with site.api_in_this_process() as api, closing(Database(postgres_url)) as admin:

        def allow_connections(allowed):
            with admin.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as server:
                server.exec_driver_sql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS {allowed}")
                server.exec_driver_sql(
                    "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
                    f"WHERE datname = '{name}'"
                )

        allow_connections(False)
        ok(api.get("/health/live"))
        assert "database is not answering" in refused(api.get("/health/ready"), 503)["detail"]
        allow_connections(True)
        ok(api.get("/health/ready"))
