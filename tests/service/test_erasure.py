"""What deleting and expiry leave behind: nothing."""

import uuid
from datetime import timedelta

import sqlalchemy as sa

from app.database import now
from app.jobs.removal import expire_jobs
from app.jobs.tables import Job
from tests.service.harness import endless_training, ok, refused, training_request


def everything_stored(site):
    """Every byte in the data folder, and on PostgreSQL every live row."""
    content = b"".join(path.read_bytes() for path in site.data_dir.rglob("*") if path.is_file())
    with site.database() as database, database.read() as session:
        for schema in () if database.is_sqlite else ("public", "dbos"):
            for table in sa.inspect(session.connection()).get_table_names(schema):
                rows = session.execute(sa.text(f'SELECT * FROM {schema}."{table}"'))
                content += repr(rows.all()).encode()
    return content


def queue_rows(site, job):
    with site.database() as database, database.read() as session:
        table = "workflow_status" if database.is_sqlite else "dbos.workflow_status"
        query = sa.text(f"SELECT count(*) FROM {table} WHERE workflow_uuid = :id")
        return session.scalar(query, {"id": job["id"]})


def test_no_value_outlives_its_cohort_and_versions(server, api, prostate_table):
    rare, common = (f"diagnosis{uuid.uuid4().hex}" for _ in range(2))
    table = prostate_table.assign(diagnosis=[rare, *[common, "other", "other"] * 133])
    cohort = api.upload(table)
    version = api.train(cohort, rows={"diagnosis": [rare, common, "other"]})
    scoring = api.finish(api.post(f"{version}/scorings", json={"cohort_id": cohort["id"]}))
    effect = {
        "cohort_id": api.upload(table.iloc[1:])["id"],
        "outcome": {"time": "time", "status": "status"},
        "treatment": "diagnosis",
        "covariates": ["logPSA"],
        "times": [24],
        "library": [{"type": "cox"}],
        "folds": 2,
    }
    assert common in str(api.finish(api.post("/v1/effects", json=effect))["result"])
    assert rare.encode() in everything_stored(server.site)

    for path in (f"/v1/cohorts/{cohort['id']}", f"/v1/cohorts/{effect['cohort_id']}", version):
        ok(api.delete(path), 204)

    left = everything_stored(server.site)
    assert (rare.encode() in left, common.encode() in left) == (False, False)
    assert api.job(scoring)["state"] == "succeeded"
    assert "erased" in refused(api.get(scoring["result"]["download"]), 404)["detail"]


def test_a_finished_job_is_deleted_with_its_file_and_its_rows_in_the_queue(
    server, api, prostate_cohort, prostate_version
):
    request = {"cohort_id": prostate_cohort["id"]}
    job = api.finish(api.post(f"{prostate_version}/scorings", json=request))
    assert [path for path in server.site.files() if job["id"] in path]
    assert queue_rows(server.site, job) == 1

    ok(api.delete(f"/v1/jobs/{job['id']}"), 204)
    refused(api.get(f"/v1/jobs/{job['id']}"), 404)
    assert not [path for path in server.site.files() if job["id"] in path]
    assert queue_rows(server.site, job) == 0

    training = ok(api.get(prostate_version))["job_id"]
    unfinished = ok(api.post("/v1/trainings", json=endless_training(prostate_cohort)), 202)
    assert "Cancel it first" in refused(api.delete(f"/v1/jobs/{unfinished['id']}"), 409)["detail"]
    ok(api.post(f"/v1/jobs/{unfinished['id']}/cancel"))
    ok(api.delete(f"/v1/jobs/{unfinished['id']}"), 204)
    api.finish(api.post(f"{prostate_version}/scorings", json=request))
    assert api.job({"id": training})["state"] == "succeeded"


def test_only_jobs_that_ended_long_enough_ago_expire(new_site, backend, prostate_table):
    site = new_site(backend)
    with site.api_in_this_process(job_retention_days=30) as api:
        request = training_request(api.upload(prostate_table))
        old, recent, waiting = (ok(api.post("/v1/trainings", json=request)) for _ in range(3))
        for job, days in ((old, 31), (recent, 29)):
            ok(api.post(f"/v1/jobs/{job['id']}/cancel"))
            with api.services.database.write() as session:
                change = sa.update(Job).values(finished_at=now() - timedelta(days))
                session.execute(change.where(Job.id == job["id"]))
        expire_jobs(api.services)
        assert [job["id"] for job in api.items("/v1/jobs")] == [waiting["id"], recent["id"]]
        assert [queue_rows(site, job) for job in (old, recent, waiting)] == [0, 1, 1]
