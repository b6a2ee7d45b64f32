"""Fitting in: behind a proxy, behind PgBouncer, with a limited role, and in an odd folder."""

import os
import shutil
import sqlite3
import subprocess
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest
import sqlalchemy as sa

from app.database import Database
from app.database.migrate import migrate
from app.errors import SetupError
from app.settings import Settings
from tests.service.harness import ok, wait_until
from tests.service.relay import free_port


@pytest.mark.parametrize("passed_on", ["", "/tools/jssl"], ids=["stripped", "kept"])
def test_under_a_sub_path(shared_server, prostate_table, passed_on):
    server = shared_server()
    admin = server.clients["admin"]
    cohort, _ = (admin.upload(prostate_table) for _ in range(2))
    scoring = admin.post(f"{admin.train(cohort)}/scorings", json={"cohort_id": cohort["id"]})
    job = admin.finish(scoring)
    with server.site.api_in_this_process(server.keys["admin"], root_path="/tools/jssl/") as api:
        following = ok(api.get(f"{passed_on}/v1/cohorts?limit=1"))["next"]
        assert following.startswith("/tools/jssl/v1/cohorts?")
        assert ok(api.get(following))["items"][0]["id"] == cohort["id"]
        download = ok(api.get(f"{passed_on}/v1/jobs/{job['id']}"))["result"]["download"]
        assert download == "/tools/jssl" + job["result"]["download"]
        assert api.get(download).is_success
        assert ok(api.get(f"{passed_on}/openapi.json"))["servers"] == [{"url": "/tools/jssl"}]


@pytest.mark.parametrize("path", ["/health/live", "/health/ready"])
def test_probes_may_use_head(shared_server, path):
    reply = shared_server().clients[None].head(path)
    assert (reply.status_code, reply.content) == (200, b"")


@pytest.fixture
def pgbouncer(new_site, postgres_url, tmp_path):
    """A site, and the URL of its empty database through PgBouncer in transaction mode."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not program:
        pytest.skip("needs PgBouncer")
    site, port = new_site(postgres_url), free_port()
    url = sa.make_url(site.database_url)
    password = f"password={url.password}" if url.password else ""
    (tmp_path / "pgbouncer.ini").write_text(
        f"[databases]\n{url.database} = host={url.host} port={url.port or 5432} "
        f"user={url.username} {password}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = transaction\ndefault_pool_size = 5\n"
        # So that consecutive transactions really meet different connections.
        "min_pool_size = 3\nserver_round_robin = 1\n"
    )
    not_as_root = ["-u", "nobody"] if os.geteuid() == 0 else []
    through = url.set(host="127.0.0.1", port=port).render_as_string(False)

    def answers():
        with suppress(sa.exc.OperationalError), closing(Database(through)) as database:
            database.engine.connect().close()
            return True

    with subprocess.Popen([program, "-q", *not_as_root, tmp_path / "pgbouncer.ini"]) as process:
        try:
            wait_until(answers, "PgBouncer", seconds=30)
            yield site, through
        finally:
            process.kill()


def test_behind_pgbouncer_in_transaction_mode(pgbouncer, prostate_table):
    site, url = pgbouncer
    with closing(Database(url)) as database, ThreadPoolExecutor(2) as pool:
        list(pool.map(migrate, [database] * 2))
    worker = site.start("worker", database_url=url)
    with site.api_in_this_process(database_url=url) as api:
        cohort = api.upload(prostate_table)
        api.train(cohort, library=[{"type": "cox"}], folds=2)
        # psycopg would prepare a statement at its fifth use.
        for _ in range(10):
            ok(api.get(f"/v1/cohorts/{cohort['id']}"))
        for job in api.items("/v1/jobs"):
            ok(api.delete(f"/v1/jobs/{job['id']}"), 204)
    assert [entry for entry in worker.log if entry["level"] == "error"] == []


def test_a_role_that_may_not_create_the_schema_is_told_what_to_ask_for(new_site, postgres_url):
    site, role = new_site(postgres_url), f"jssl_test_{uuid.uuid4().hex}"
    url = sa.make_url(site.database_url).set(username=role, password="dummy")
    with site.database() as owner, closing(Database(url.render_as_string(False))) as limited:

        def as_owner(statements):
            with owner.engine.begin() as connection:
                connection.exec_driver_sql(statements)

        as_owner(f"CREATE ROLE {role} LOGIN PASSWORD 'dummy'")
        try:
            for _ in ("no tables", "no schema for the queue"):
                with pytest.raises(SetupError, match="This role may not create") as refusal:
                    migrate(limited)
                as_owner(f"GRANT ALL ON SCHEMA public TO {role}")
            as_owner(str(refusal.value).partition("run: ")[2].partition(". Tables")[0])
            migrate(limited)
        finally:
            limited.close()
            as_owner(f"DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.mark.parametrize("name", ["my%20data", "what? [1]"])
def test_a_data_folder_may_have_any_name(new_site, prostate_table, name):
    site = new_site()
    folder = site.folder / name
    with site.api_in_this_process(data_dir=folder) as api:
        cohort = api.upload(prostate_table)
        assert list(folder.rglob("*.parquet"))
        ok(api.delete(f"/v1/cohorts/{cohort['id']}"), 204)
    assert not list(folder.rglob("*.parquet"))
    assert list(site.folder.iterdir()) == [folder]
    with closing(sqlite3.connect(folder / "jssl.db")) as database:
        database.execute("SELECT * FROM cohorts, workflow_status")


def test_a_database_that_such_a_name_once_sent_astray_stays_in_use(tmp_path):
    (tmp_path / "what").touch()
    settings = Settings(data_dir=tmp_path / "what?")
    assert sa.make_url(settings.database_location).database == str(tmp_path / "what?/jssl.db")
    (tmp_path / "what?/files").mkdir(parents=True)
    assert sa.make_url(settings.database_location).database == str(tmp_path / "what")
