from contextlib import closing
from datetime import timedelta

import httpx
import pytest
import sqlalchemy as sa

from app.database import now
from app.database.migrate import migrate
from app.errors import DamagedFile
from app.storage.files import Storage, StoredMapping, sha256
from app.storage.service import adding_row, erase_due_folders, write_before_row
from app.storage.tables import Erasure
from tests.service.harness import ok, refused, risks, training_request, version_path, wait_until
from tests.service.relay import Relay, free_port


def test_a_folder_works_as_a_dictionary(tmp_path):
    folder = StoredMapping(Storage(str(tmp_path)), "a/b")
    assert (len(folder), folder.get("fold/1")) == (0, None)
    folder["fold/1"], folder["fold 2"] = b"one", b"two"
    del folder["fold 2"]
    (tmp_path / "a/b/cut-short.unfinished").write_bytes(b"")
    assert dict(folder) == {"fold/1": b"one"}


def test_a_missing_or_changed_file_is_noticed(tmp_path):
    storage = Storage(str(tmp_path))
    with pytest.raises(DamagedFile, match="a/b is missing"):
        storage.read_checked("a/b", sha256(b"one"))
    storage.write("a/b", b"two")
    with pytest.raises(DamagedFile, match="a/b is damaged"):
        storage.read_checked("a/b", sha256(b"one"))


def test_only_a_file_whose_row_never_came_is_erased(new_site, backend):
    site = new_site(backend)
    storage = Storage(str(site.data_dir / "files"))
    storage.write("cohorts/unknown/rows", b"from another database")
    with site.database() as database:
        migrate(database)
        for name in ("kept", "lost"):
            write_before_row(database, storage, f"cohorts/{name}/rows", b"rows")
        with adding_row(database, "cohorts/kept/rows"):
            pass
        with pytest.raises(KeyboardInterrupt), adding_row(database, "cohorts/lost/rows"):
            raise KeyboardInterrupt
        erase_due_folders(database, storage)
        assert len(site.files()) == 3

        with database.write() as session:
            session.execute(sa.update(Erasure).values(due_at=now() - timedelta(seconds=1)))
        erase_due_folders(database, storage)
    assert sorted(site.files()) == ["cohorts/kept/rows", "cohorts/unknown/rows"]


def test_an_upload_that_cannot_be_stored_is_not_accepted(new_site):
    site = new_site()
    with site.api_in_this_process() as api:
        (site.data_dir / "files" / "cohorts").write_text("in the way")
        reply = api.post("/v1/cohorts", files={"file": b"a,b\n1,2\n"})
        assert "could not be stored or read: Not a directory" in refused(reply, 503)["detail"]
        assert api.items("/v1/cohorts") == []


@pytest.fixture
def s3(new_site, monkeypatch):
    """A site that keeps its files in moto, which it reaches through a relay; and the bucket."""
    site, port = new_site(storage_url="s3://hospital/jssl"), free_port()
    relay = Relay("127.0.0.1", port)
    endpoint = f"http://127.0.0.1:{relay.port}"
    for name, value in {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ENDPOINT_URL_S3": endpoint,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(site.folder / "none"),
        "AWS_SHARED_CREDENTIALS_FILE": str(site.folder / "none"),
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    site.start_module("moto.server", "--host", "127.0.0.1", "--port", port).wait_for("Running on")
    with (
        closing(relay),
        httpx.Client(base_url=f"http://127.0.0.1:{port}/hospital", trust_env=False) as bucket,
    ):
        yield site, relay, bucket


def test_everything_can_live_in_s3_through_an_outage_and_a_denied_deletion(
    s3, prostate_table, prostate_patients
):
    site, relay, bucket = s3
    api = site.api(site.serve("--no-worker"))
    assert "bucket" in api.get("/health/ready").json()["detail"]
    bucket.put("").raise_for_status()
    ok(api.get("/health/ready"))
    cohort = api.upload(prostate_table)
    path, folder = f"/v1/cohorts/{cohort['id']}", f"<Key>jssl/cohorts/{cohort['id']}/"
    assert folder in bucket.get("").text
    training = api.post("/v1/trainings", json=training_request(cohort))

    with relay.away():
        site.start("worker", max_job_attempts=1)
        for reply in (
            api.post("/v1/cohorts", files={"file": b"a,b\n1,2\n"}),
            api.post("/v1/trainings", json=training_request(cohort)),
            api.get("/health/ready"),
        ):
            assert "storage is not answering" in refused(reply, 503)["detail"]
        waiting = "waiting: The storage is not answering"
        wait_until(lambda: waiting in str(api.job(training.json())["stage"]), "the job to wait")
    version = version_path(api.finish(training)["result"])

    denial = {"Effect": "Deny", "Principal": "*", "Action": "s3:DeleteObject"}
    policy = {"Statement": [denial | {"Resource": "arn:aws:s3:::hospital/*"}]}
    bucket.put("?policy", json=policy).raise_for_status()
    for _ in ("first", "repeated"):
        assert "still holds" in refused(api.delete(path), 503)["detail"]
    assert folder in bucket.get("").text
    with site.database() as database, database.write() as session:
        session.execute(sa.update(Erasure).values(due_at=now() - timedelta(hours=1)))
    assert "jssl_overdue_erasures 0.0" not in api.get("/metrics").text
    bucket.delete("?policy").raise_for_status()
    wait_until(lambda: folder not in bucket.get("").text, "the worker to erase it")
    refused(api.delete(path), 404)

    question = {"patients": prostate_patients, "times": [36]}
    assert risks(api.post(f"{version}/predict/risk", json=question)).shape == (5, 3, 1)
    assert bucket.get("").text.count("<Key>") == 1
    ok(api.delete(version), 204)
    assert "<Key>" not in bucket.get("").text
    assert not (site.data_dir / "files").exists()
