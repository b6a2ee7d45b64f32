"""The database away or frozen, and a full disk. The storage's outages are in test_storage.py."""

import io
import resource
import time
from contextlib import closing, contextmanager

import pytest
import sqlalchemy as sa

from jssl.artifact import write_artifact
from tests.service.harness import library_fit, ok, refused, training_request, wait_until
from tests.service.relay import Relay

PREDICT = "/v1/models/kept/versions/latest/predict/risk"


@pytest.fixture(scope="module")
def artifact(prostate_table):
    content, request = io.BytesIO(), training_request({"id": ""}, library=[{"type": "cox"}])
    write_artifact(library_fit(prostate_table, request).model_, content)
    return content.getvalue()


@pytest.fixture
def relayed(new_site, postgres_url, artifact, prostate_patients):
    """Opens an API that reaches PostgreSQL through a relay, and has made one prediction."""
    site = new_site(postgres_url)
    url, key = sa.make_url(site.database_url), site.create_keys()["admin"]

    @contextmanager
    def start(**settings):
        with closing(Relay(url.host, url.port or 5432)) as relay:
            through = url.set(host="127.0.0.1", port=relay.port).render_as_string(False)
            with site.api_in_this_process(key, database_url=through, **settings) as api:
                ok(api.post("/v1/models/kept/versions", files={"file": artifact}), 201)
                question = {"patients": prostate_patients[:1], "times": [36]}
                yield api, relay, question, ok(api.post(PREDICT, json=question))

    return start


@pytest.mark.parametrize("failure", ["away", "frozen"])
def test_loaded_models_answer_known_keys_without_the_database(relayed, failure):
    with relayed(database_timeout_seconds=2) as (api, relay, question, answer):
        with getattr(relay, failure)():
            time.sleep(1)  # until what the API last read is too old for ordinary use
            assert ok(api.post(PREDICT, json=question)) == answer
            for reply in (
                api.get("/health/ready"),
                api.get("/v1/models"),
                api.post(PREDICT.replace("kept", "other"), json=question),
            ):
                assert "database is not answering" in refused(reply, 503)["detail"]
                assert reply.headers["retry-after"]
            stranger = api.post(PREDICT, json=question, headers={"Authorization": "Bearer no"})
            assert stranger.status_code in (401, 503)
            assert "jssl_database_up 0.0" in api.get("/metrics").text
            ok(api.get("/health/live"))
            assert ok(api.post(PREDICT, json=question)) == answer
        wait_until(lambda: api.get("/health/ready").is_success, "the database", seconds=30)
        assert "jssl_database_up 1.0" in api.get("/metrics").text


def test_they_do_so_only_for_the_stated_time(relayed):
    with relayed(database_grace_seconds=1) as (api, relay, question, _), relay.away():
        time.sleep(1.1)
        refused(api.post(PREDICT, json=question), 503)


@contextmanager
def no_file_larger_than(size):
    """A disk that is full for this process, which needs no right to mount one."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_full_disk_is_named_and_deleting_still_frees_space(new_site, prostate_table, caplog):
    site = new_site()
    reserve = site.data_dir / "jssl.db-reserve"
    with site.api_in_this_process() as api, site.database() as database:
        cohort = api.upload(prostate_table)
        job = ok(api.post("/v1/trainings", json=training_request(cohort)), 202)
        with no_file_larger_than(100_000):
            for reply in (
                api.post("/v1/cohorts", files={"file": b"a,b\n" + b"1,2\n" * 500_000}),
                api.post(f"/v1/jobs/{job['id']}/cancel"),
                api.get("/health/ready"),
            ):
                assert "disk is full" in refused(reply, 503)["detail"]
        assert sum("disk is full" in line for line in caplog.messages) >= 3

        assert database.tidy()
        assert reserve.exists()
        with no_file_larger_than(100_000):
            ok(api.delete(f"/v1/cohorts/{cohort['id']}"), 204)
        assert site.files() == []
        assert not reserve.exists()
        ok(api.get("/health/ready"))
