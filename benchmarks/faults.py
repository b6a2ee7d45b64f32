"""Kills the service's processes at random while a client works, then checks that nothing is lost.

    python -m benchmarks.faults --kills 100 --seed 0 [--postgres [ADMIN_URL]]

Two API processes and two workers run on one database. The seed fixes the victims and the pauses.
Without a URL, `--postgres` starts a server of its own, which is then among the victims.
"""

import argparse
import hashlib
import json
import random
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path

from benchmarks.cluster import CHILDREN, COMMANDS, Cluster, OwnPostgres
from jssl.datasets import simulate_prostate
from tests.service.harness import Site, ok, training_request, version_path, wait_until

# Everything at once takes the longest to come back, and so is the rarest.
VICTIMS = dict.fromkeys([*COMMANDS, *CHILDREN], 2) | {"compute process": 4, "everything": 1}
FOREST = {"type": "forest", "n_trees": 100}
BASE = "/v1/models/base/versions/1"
# Each takes a second or two: the table's rows and seed, the path, and the request.
WORK = {
    "training": (400, 1, "/v1/trainings", {"library": [{"type": "cox"}, FOREST], "repeats": 8}),
    "bootstrap": (400, 2, "/v1/trainings", {"library": [FOREST], "bootstrap": 60}),
    "validation": (400, 0, f"{BASE}/validations", {"times": [24], "nested": True}),
    "scoring": (20_000, 3, f"{BASE}/scorings", {"times": [t / 2 for t in range(1, 41)]}),
}


@cache
def table(rows, seed):
    frame = simulate_prostate(rows, competing=True, random_state=seed).frame
    return frame.to_csv(index=False).encode()


def submit(cluster, name, key):
    """Uploads the table of one kind of work, and queues its job."""
    rows, seed, path, fields = WORK[name]
    content, headers = table(rows, seed), {"Idempotency-Key": key}
    cohort = cluster.send("POST", "/v1/cohorts", files={"file": content}, headers=headers)
    assert cohort["sha256"] == hashlib.sha256(content).hexdigest()
    request = {"cohort_id": cohort["id"], **fields}
    if path == "/v1/trainings":
        request = training_request(cohort, model="faults", **fields)
    return name, cohort, cluster.send("POST", path, json=request, headers=headers)


def keep_working(cluster, stop):
    """Returns all that the service accepted, which is each kind of work at least once."""
    accepted, names = [], list(WORK)
    while len(accepted) < len(names) or not stop.is_set():
        if len(cluster.jobs("queued")) < 2:
            accepted.append(submit(cluster, names[len(accepted) % len(names)], str(len(accepted))))
        time.sleep(0.1)
    return accepted


def kill_at_random(cluster, kills, seed):
    chance, victims = random.Random(seed), Counter()
    weights = VICTIMS | ({"database": 2} if cluster.postgres else {})
    for kill in range(kills):
        (victim,), pause = chance.choices(list(weights), weights.values()), chance.uniform(0, 1)
        # Most kills wait for work to be under way. The rest may hit a process as it starts.
        if chance.random() < 0.8 or kill == 0:
            wait_for_progress(cluster)
        time.sleep(pause)
        cluster.kill(victim)
        victims[victim] += 1
    return victims


def wait_for_progress(cluster):
    def progress():
        time.sleep(0.1)
        return {(job["id"], job["progress"]) for job in cluster.jobs("running") if job["progress"]}

    before = progress()
    wait_until(lambda: progress() - before, "a job to make progress")


def numbers_from(api, job):
    """All that a job made, to the last bit."""
    result = job["result"]
    if job["kind"] == "scoring":
        return hashlib.sha256(api.get(result["download"]).raise_for_status().content).hexdigest()
    path = version_path(result)
    if job["kind"] == "validation":
        return ok(api.get(f"{path}/validations/{result['validation']}"))["report"]
    patients = simulate_prostate(20, competing=True, random_state=9).X.to_dict("records")
    reply = ok(api.post(f"{path}/predict/risk", json={"patients": patients, "times": [12, 36]}))
    return [row["loss"] for row in api.items(f"{path}/leaderboard")], reply["predictions"]


def verify(cluster, api, accepted):
    jobs = [api.wait(job) for _, _, job in accepted]
    assert [job["error"] for job in jobs if job["state"] != "succeeded"] == []
    # Each count is one more for the base version.
    assert len(api.items("/v1/jobs")) == len(api.items("/v1/cohorts")) == len(jobs) + 1
    versions = [job["result"]["version"] for job in jobs if job["kind"] == "training"]
    numbers = list(range(1, len(versions) + 1))
    assert sorted(versions) == ok(api.get("/v1/models/faults"))["versions"] == numbers
    assert len(api.items("/v1/audit?action=version.train")) == len(versions) + 1
    validations = {job["id"] for job in jobs if job["kind"] == "validation"}
    assert sorted(each["id"] for each in api.items(f"{BASE}/validations")) == sorted(validations)
    files = cluster.site.files
    wait_until(lambda: not any("checkpoints" in f for f in files()), "checkpoints to be erased")
    assert len(files("*.jssl")) == len(versions) + 1

    again = {name: submit(cluster, name, f"undisturbed {name}")[2] for name in WORK}
    undisturbed = {name: numbers_from(api, api.wait(job)) for name, job in again.items()}
    for (name, cohort, _), job in zip(accepted, jobs, strict=True):
        assert ok(api.get(f"/v1/cohorts/{cohort['id']}")) == cohort
        assert numbers_from(api, job) == undisturbed[name], (name, job["id"])


def count_restarts(site, accepted):
    """By kind of work: how often a kill really interrupted a job."""
    lines = [line for log in site.folder.glob("*.log") for line in log.read_text().splitlines()]
    starts = Counter(json.loads(line)["job_id"] for line in lines if '"job started"' in line)
    restarts = dict.fromkeys(WORK, 0)
    for name, _, job in accepted:
        restarts[name] += max(starts[job["id"]] - 1, 0)
    return restarts


def run(site, kills, seed, postgres=None):
    """Raises AssertionError if anything was lost, doubled or changed."""
    cluster, stop = Cluster(site, postgres), threading.Event()
    api = site.api(cluster.processes["api"])
    api.train(api.upload(table(400, 0)), model="base", library=[{"type": "cox"}, FOREST])
    with ThreadPoolExecutor() as pool:
        client = pool.submit(keep_working, cluster, stop)
        try:
            victims = kill_at_random(cluster, kills, seed)
        finally:
            stop.set()
        accepted = client.result()
    verify(cluster, site.api(cluster.processes["api"]), accepted)
    restarts = count_restarts(site, accepted)
    return {"jobs": len(accepted), "restarts": restarts, "kills": dict(victims)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--postgres", nargs="?", const="", help="the URL of a user who may create a database"
    )
    arguments = parser.parse_args()
    folder, started = Path(tempfile.mkdtemp(prefix="jssl-faults-")), time.monotonic()
    print(f"Logs and data are in {folder}", flush=True)
    with ExitStack() as stack:
        own = stack.enter_context(closing(OwnPostgres())) if arguments.postgres == "" else None
        site = Site(folder, own.url if own else arguments.postgres, worker_timeout_seconds=3)
        report = run(stack.enter_context(closing(site)), arguments.kills, arguments.seed, own)
    print(f"Nothing lost, doubled or changed in {time.monotonic() - started:.0f} s:", report)


if __name__ == "__main__":
    main()
