"""One real server for each database, shared by all tests that can share it.

Tests on it use their own cohorts and model names, and leave no job running.
"""

import os
from contextlib import ExitStack, closing
from dataclasses import dataclass

import pytest

from jssl.datasets import simulate_prostate
from tests.service.harness import Api, Process, Site


@dataclass
class Server:
    site: Site
    process: Process
    url: str
    keys: dict[str, str]
    clients: dict[str | None, Api]
    """By role. None sends no key."""


@pytest.fixture(scope="session")
def postgres_url():
    return os.environ.get("JSSL_TEST_POSTGRES_URL") or pytest.skip(
        "needs PostgreSQL: set JSSL_TEST_POSTGRES_URL to a user who may create databases"
    )


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def backend(request):
    """Runs a test on both databases. Its value is what `new_site` and `shared_server` take."""
    return request.getfixturevalue("postgres_url") if request.param == "postgresql" else None


@pytest.fixture
def new_site(tmp_path_factory):
    """Makes installations for one test alone. Each process takes seconds to start."""
    with ExitStack() as stack:

        def make(backend=None, **settings):
            site = Site(tmp_path_factory.mktemp("site"), backend, **settings)
            return stack.enter_context(closing(site))

        yield make


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    servers = {}
    with ExitStack() as stack:

        def get(backend=None):
            if backend not in servers:
                # Without a second compute process for short jobs, which would cost seconds.
                site = Site(tmp_path_factory.mktemp("site"), backend, short_job_seconds=0)
                stack.enter_context(closing(site))
                keys = site.create_keys()
                process = site.serve()
                clients = {role: site.api(process, keys.get(role)) for role in [None, *keys]}
                servers[backend] = Server(site, process, process.url, keys, clients)
            return servers[backend]

        yield get


@pytest.fixture(scope="session")
def server(shared_server, backend):
    """`jssl serve` with keys on."""
    return shared_server(backend)


@pytest.fixture(scope="session")
def api(server):
    """A client with the admin key."""
    return server.clients["admin"]


@pytest.fixture(scope="session")
def prostate_table():
    return simulate_prostate(400, competing=True, random_state=1).frame


@pytest.fixture(scope="session")
def prostate_cohort(api, prostate_table):
    """Shared: do not delete it."""
    return api.upload(prostate_table)


@pytest.fixture(scope="session")
def prostate_version(api, prostate_cohort):
    """The path of a Cox version on `prostate_cohort`. Shared: do not delete it."""
    return api.train(prostate_cohort, library=[{"type": "cox"}])


@pytest.fixture(scope="session")
def prostate_patients(prostate_table):
    return prostate_table.drop(columns=["time", "status"]).head(5).to_dict("records")
