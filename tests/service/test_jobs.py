"""Jobs against real kills. `benchmarks/faults.py` does the same at random moments."""

import io
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from app.jobs.lifecycle import JobLifecycle
from app.jobs.runner import seconds_left
from app.registry.service import version_fields
from app.storage.files import Storage
from app.storage.layout import checkpoint_folder
from app.work import JOB_KINDS
from jssl.artifact import write_artifact
from tests.service.harness import (
    endless_training,
    is_gone,
    library_fit,
    ok,
    risks,
    training_request,
    version_path,
    wait_until,
)

COMPUTE = "app.jobs.child"


def compute_process(parent):
    (process,) = parent.descendants(COMPUTE)
    return process


def test_cancelling_stops_the_computation_and_erases_its_checkpoints(server, api, prostate_cohort):
    request = endless_training(prostate_cohort)
    job = ok(api.post("/v1/trainings", json=request), 202)
    running = api.wait_for_progress(job)
    assert (running["state"], running["place"]) == ("running", None)
    assert running["stage"] not in (None, "starting")
    computing = compute_process(server.process)

    waiting = [ok(api.post("/v1/trainings", json=request), 202) for _ in range(2)]
    assert [(each["state"], each["place"]) for each in waiting] == [("queued", 1), ("queued", 2)]
    assert ok(api.post(f"/v1/jobs/{waiting[0]['id']}/cancel"))["place"] is None
    assert api.job(waiting[1])["place"] == 1
    for cancelled in (waiting[1], job, job):
        assert ok(api.post(f"/v1/jobs/{cancelled['id']}/cancel"))["state"] == "cancelled"
    wait_until(lambda: is_gone(computing), "the computation to stop", seconds=20)

    api.train(prostate_cohort)
    assert api.job(waiting[1])["started_at"] is None
    assert not [path for path in server.site.files() if job["id"] in path]
    assert api.get(f"/v1/models/{request['model']}").status_code == 404


def test_a_short_job_gets_past_long_ones_which_keep_their_places(new_site, prostate_table):
    site = new_site()
    with site.api_in_this_process() as api:
        cohort = api.upload(prostate_table)
        long = [ok(api.post("/v1/trainings", json=endless_training(cohort))) for _ in range(2)]
        short = api.post("/v1/trainings", json=training_request(cohort))
        assert short.json()["place"] == 3
        worker = site.start("worker", short_job_seconds=6)
        assert api.finish(short)["started_at"]

        worker.wait_for(rf"tried as a short one.*{long[1]['id']}")
        wait_until(lambda: len(worker.descendants(COMPUTE)) == 1, "the trial to stop")
        places = [(job["state"], job["place"]) for job in map(api.job, long)]
        assert places == [("running", None), ("queued", 1)]


def test_a_compute_process_that_never_gets_ready_fails_the_job(new_site, prostate_table):
    site = new_site(compute_start_seconds=0.01, max_job_attempts=1)
    site.start("worker")
    with site.api_in_this_process() as api:
        job = ok(api.post("/v1/trainings", json=training_request(api.upload(prostate_table))))
        assert "(JSSL_COMPUTE_START_SECONDS)" in api.wait(job)["error"]


def test_a_job_outlives_its_workers_and_resumes_from_its_folds(
    new_site, backend, prostate_table, prostate_patients, monkeypatch
):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # on many cores it would end before the kills
    site = new_site(backend, worker_timeout_seconds=2)
    first = site.start("worker")
    with site.api_in_this_process() as api:
        library = [{"type": "cox"}, {"type": "forest", "n_trees": 100}]
        request = training_request(api.upload(prostate_table), library=library, folds=5, repeats=30)
        job = ok(api.post("/v1/trainings", json=request), 202)
        assert api.wait_for_progress(job, past=0.1)["seconds_left"] > 0

        computing = compute_process(first)
        first.popen.kill()
        wait_until(lambda: is_gone(computing), "the orphan to stop", seconds=20)
        folder = site.data_dir / "files" / "cohorts" / request["cohort_id"] / "checkpoints"
        finished = {
            path: path.stat().st_ino
            for path in (folder / job["id"]).iterdir()
            if path.suffix != ".unfinished"
        }
        assert finished

        second = site.start("worker")
        api.wait_for_progress(job, past=api.job(job)["progress"] + 0.1)
        second.popen.send_signal(signal.SIGTERM)
        assert second.popen.wait(60) == 0
        assert api.job(job)["state"] == "queued"
        assert {path: path.stat().st_ino for path in finished} == finished

        site.start("worker")
        job = api.wait(job)
        assert job["result"] == {"model": request["model"], "version": 1}
        path, undisturbed = version_path(job["result"]), library_fit(prostate_table, request)
        losses = [row["loss"] for row in api.items(f"{path}/leaderboard")]
        assert losses == undisturbed.leaderboard_["loss"].tolist()
        reply = api.post(
            f"{path}/predict/risk", json={"patients": prostate_patients, "times": [36]}
        )
        expected = undisturbed.predict_cumulative_incidence(prostate_table.head(5), [36])
        np.testing.assert_array_equal(risks(reply), expected)


def test_a_job_that_keeps_losing_its_process_fails_and_the_queue_moves_on(
    new_site, backend, prostate_table
):
    site = new_site(backend, max_job_attempts=2, short_job_seconds=0)
    with site.api_in_this_process() as api:
        cohort = api.upload(prostate_table)
        # One fold of this takes far longer than the test waits, so no attempt gets anywhere.
        forests = [{"name": f"f{i}", "type": "forest", "n_trees": 5000} for i in range(40)]
        library = {"recurrence": forests, "death": forests, "censoring": forests}
        job = ok(api.post("/v1/trainings", json=training_request(cohort, library=library)), 202)
        following = api.post("/v1/trainings", json=training_request(cohort))
        worker = site.start("worker")
        for attempt in (1, 2):
            worker.wait_for(rf"(?s)(job started.*){{{attempt}}}")
            compute_process(worker).kill()
        job = api.wait(job)
        assert job["state"] == "failed"
        assert "started 2 times (JSSL_MAX_JOB_ATTEMPTS)" in job["error"]
        assert "memory ran out" in job["error"]
        api.finish(following)


@pytest.mark.parametrize(
    ("elapsed", "resumed_at", "fraction", "expected"),
    [(10, 0, 0.25, 30), (10, 0.5, 0.75, 10), (10, 0.5, 0.3, None), (10, 0, 0, None)],
)
def test_time_left_follows_the_pace_of_this_attempt(elapsed, resumed_at, fraction, expected):
    assert seconds_left(elapsed, resumed_at, fraction) == expected


@pytest.fixture
def queued(new_site, backend, prostate_table):
    """A job that no worker will take, so that the test can play the worker."""
    site = new_site(backend)
    with site.api_in_this_process() as api, site.database() as database:
        job = ok(api.post("/v1/trainings", json=training_request(api.upload(prostate_table))))
        storage = Storage(str(site.data_dir / "files"))
        yield api, job, JobLifecycle(database, storage, JOB_KINDS, job["id"]), storage


@pytest.mark.parametrize(("is_cancelled", "versions"), [(False, [[1]]), (True, [])])
def test_finishing_twice_registers_one_version_and_after_cancelling_none(
    queued, prostate_table, is_cancelled, versions
):
    api, job, lifecycle, _ = queued
    model, artifact = library_fit(prostate_table, job["request"]).model_, io.BytesIO()
    write_artifact(model, artifact)
    output = {"fields": version_fields(job["id"], artifact.getvalue(), model, {}), "findings": []}
    if is_cancelled:
        ok(api.post(f"/v1/jobs/{job['id']}/cancel"))
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lifecycle.succeed, [output] * 2))
    assert [model["versions"] for model in api.items("/v1/models")] == versions


def test_only_attempts_that_get_nowhere_count(queued):
    api, job, lifecycle, storage = queued
    for fold in range(3):
        assert lifecycle.begin(1, "was killed")
        lifecycle.hand_back()
        assert lifecycle.begin(1, "was killed")
        storage.write(f"{checkpoint_folder(job['cohort_id'], job['id'])}/{fold}", b"")
    assert lifecycle.begin(1, "was killed")
    assert lifecycle.begin(1, "was killed") is None
    assert api.job(job)["error"].endswith("The last time, its process was killed.")
