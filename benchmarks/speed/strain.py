"""What heavy use does to the service: its memory, its refusals, and single predictions."""

import gzip
import itertools
import multiprocessing
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import httpx
import numpy as np
import orjson
import psutil

from benchmarks.speed.load import Call
from benchmarks.speed.measure import Row, timed
from benchmarks.speed.service import COHORT, ONE_PATIENT, running_service
from jssl.datasets import simulate_prostate
from tests.service.harness import Api, endless_training, ok, training_request, wait_until

MB = 10**6
UPLOAD_BYTES, WRONG_BYTES, ABANDONED_BATCHES, LOAD_SECONDS = 300 * MB, 23 * MB, 45, 60
JSON = {"Content-Type": "application/json"}


def large_csv() -> bytes:
    header, _, rows = COHORT.frame.to_csv(index=False).encode().partition(b"\n")
    # Wide enough to stay under the limit on rows.
    wide = b"".join(row + b",0.123456789" * 4 + b"\n" for row in rows.splitlines())
    return header + b",a,b,c,d\n" + wide * (UPLOAD_BYTES // len(wide) + 1)


def refused_gzip() -> bytes:
    """A few megabytes, which unpack to more than is allowed."""
    return gzip.compress(b"a,b\n") + gzip.compress(b"1,2\n" * 2**22) * 300


def wrong_body(field: str) -> bytes:
    return orjson.dumps({field: [1] * (WRONG_BYTES // 2)})


@contextmanager
def peak_of(measure: Callable[[], int]) -> Iterator[list[int]]:
    """Yields [at the start, the highest since], sampled every 20 ms."""
    found, stop = [measure()] * 2, threading.Event()

    def watch() -> None:
        while not stop.wait(0.02):
            with suppress(psutil.NoSuchProcess):
                found[1] = max(found[1], measure())

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield found
    finally:
        stop.set()


def large_bodies() -> Iterator[Row]:
    with running_service() as (server, api, _):
        path = f"{api.train(api.upload(COHORT.frame))}/predict/risk"
        process = psutil.Process(server.popen.pid)
        for work, url, status, options in [
            ("A 300 MB upload", "/v1/cohorts", 201, {"files": {"file": large_csv()}}),
            (
                "A gzip that unpacks to 5 GB",
                "/v1/cohorts",
                413,
                {"files": {"file": refused_gzip()}},
            ),
            ("23 MB of the wrong shape, to predict", path, 422, _json(wrong_body("patients"))),
            ("The same, to train", "/v1/trainings", 413, _json(wrong_body("covariates"))),
        ]:
            api.upload(COHORT.frame)  # so that a helper is warm, as it usually is
            with peak_of(lambda: process.memory_info().rss) as memory:
                seconds, reply = timed(api.post, url, timeout=900, **options)
            growth = (memory[1] - memory[0]) / MB
            measured = f"{reply.status_code} in {seconds:.1f} s; the API grows by {growth:.0f} MB"
            yield Row(work, measured, "200 MB", reply.status_code == status and growth < 200)
            time.sleep(3)


def million_patients() -> Iterator[Row]:
    table = simulate_prostate(1_000_000, competing=True).frame.to_csv(index=False).encode()
    with running_service() as (server, api, _):

        def memory() -> int:
            family = [psutil.Process(server.popen.pid), *server.descendants()]
            return sum(process.memory_info().rss for process in family)

        with peak_of(memory) as found:
            request = training_request(api.upload(table), library="default", folds=5)
            job, queued = ok(api.post("/v1/trainings", json=request), 202), time.perf_counter()
            while not (job := api.job(job))["finished_at"]:
                time.sleep(1)
        seconds = time.perf_counter() - queued
        assert job["state"] == "succeeded", job["error"]
    work = "`default` on a million patients, from the upload on"
    measured = f"a job of {seconds:.0f} s; {found[1] / 1e9:.2f} GB in all the service's processes"
    yield Row(work, measured, "3 GB", found[1] <= 3e9)


def under_all_load() -> Iterator[Row]:
    with running_service() as (server, api, keys):
        cohort = api.upload(COHORT.frame)
        plain = f"{api.train(cohort, library=[{'type': 'cox'}])}/predict/risk"
        refitted = f"{api.train(cohort, library=[{'type': 'cox'}], bootstrap=200)}/predict/risk"
        call = Call(server.url + plain, ONE_PATIENT, keys["predict"])
        call.latencies(1)
        idle = call.latencies(10)

        long_job = ok(api.post("/v1/trainings", json=endless_training(cohort)), 202)
        api.wait_for_progress(long_job)
        seconds, _ = timed(api.train, cohort)
        measured = f"{seconds:.1f} s, with the long one {api.job(long_job)['state']}"
        yield Row("A small training behind a long one", measured, "30 s", seconds <= 30)

        # In another process, or its threads would delay the measuring one.
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        arguments = (server.url, keys["admin"], refitted, cohort["id"], theirs)
        context.Process(target=_make_load, args=arguments, daemon=True).start()
        ours.recv()
        busy = call.latencies(LOAD_SECONDS)  # raises on any error
        ours.send("stop")
        replies = ours.recv()
        wait_until(lambda: api.get("/health/ready").is_success, "readiness", seconds=10)
    calm, strained = np.quantile(idle, 0.99), np.quantile(busy, 0.99)
    yield Row(
        "One patient during uploads, abandoned batches, wrong bodies and trainings",
        f"{len(busy):,} replies, no errors; 99th percentile {strained * 1e6:.0f} µs, "
        f"{strained / calm:.1f}x the idle one; slowest {max(busy) * 1e3:.0f} ms. "
        f"The load got {replies}",
        "5x",
        strained < 5 * calm,
    )


def _make_load(url: str, key: str, batch_path: str, cohort_id: str, pipe) -> None:
    """Repeats every kind of heavy request at once, and reports how they were answered."""
    patients = simulate_prostate(10_000, random_state=1).X.round(3).to_dict("records")
    batch = _json(orjson.dumps({"patients": patients})) | {"timeout": 5}
    requests = [
        ("/v1/cohorts", {"files": {"file": large_csv()}}),
        ("/v1/cohorts", {"files": {"file": refused_gzip()}}),
        (batch_path, _json(wrong_body("patients"))),
        ("/v1/trainings", _json(wrong_body("covariates"))),
        ("/v1/trainings", {"json": training_request({"id": cohort_id})}),
        *itertools.repeat((batch_path, batch), ABANDONED_BATCHES),
    ]
    stop = threading.Event()

    def repeat(path: str, options: dict) -> Counter:
        replies = Counter()
        with Api(url, key) as api:
            while not stop.is_set():
                try:
                    replies[api.post(path, **{"timeout": 900} | options).status_code] += 1
                except httpx.TimeoutException:
                    replies["abandoned"] += 1
                stop.wait(2)  # as Retry-After asks
        return replies

    with ThreadPoolExecutor(len(requests)) as pool:
        runs = [pool.submit(repeat, *request) for request in requests]
        pipe.send("started")
        pipe.recv()
        stop.set()
    pipe.send(dict(sum((run.result() for run in runs), Counter())))


def _json(content: bytes) -> dict:
    return {"content": content, "headers": JSON}
