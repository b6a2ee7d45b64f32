"""The service's targets, against a real `jssl serve` with keys on."""

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

import jssl
from benchmarks.speed import strain
from benchmarks.speed.load import Call
from benchmarks.speed.measure import Row, best_of
from benchmarks.speed.service import COHORT, ONE_PATIENT, running_service
from jssl.datasets import simulate_prostate
from tests.service.harness import Process, Site, endless_training, library_fit, ok, training_request

BATCH, CONNECTIONS, LOAD_SECONDS = 10_000, 64, 60


def over_http() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    jssl.warm_up(training=True)
    with running_service() as (server, api, keys), _empty_api() as empty:
        cohort = api.upload(COHORT.frame)
        patients = simulate_prostate(BATCH, random_state=1).X.round(3).to_dict("records")

        calls = {"empty": Call(empty.url, ONE_PATIENT)}
        batches = {}
        for name in ("cox", "forest"):
            url = f"{server.url}{api.train(cohort, library=[{'type': name}])}/predict/risk"
            calls[name] = Call(url, ONE_PATIENT, keys["predict"])
            batches[name] = Call(url, ONE_PATIENT | {"patients": patients}, keys["predict"])
        idle = _in_turns(calls)
        assert ok(api.get("/v1/audit?actor=predict"))["items"], "predictions are not audited"
        yield from _latency_rows(idle, batches)
        yield _small_training(api, cohort)

        job = ok(api.post("/v1/trainings", json=endless_training(cohort)), 202)
        api.wait_for_progress(job)
        yield from _busy_rows(calls["cox"], idle["cox"])
        assert api.job(job)["state"] == "running"
    yield _help_row()


def overall_death() -> Iterator[Row]:
    """A prediction that also follows the patient past a recurrence, against one that does not."""
    table, chance = COHORT.X.copy(), np.random.default_rng(0)
    time, status = COHORT.frame["time"], COHORT.frame["status"]
    survival, follow_up = chance.exponential(30, (2, len(table)))
    table["recurred_at"], table["recurred"] = time, (status == 1).astype(int)
    table["ended_at"] = time + (status == 1) * np.minimum(survival, follow_up)
    table["died"] = ((status == 2) | ((status == 1) & (survival < follow_up))).astype(int)
    events = {
        "recurrence": {"time": "recurred_at", "status": "recurred"},
        "death": {"time": "ended_at", "status": "died"},
    }
    outcomes = {"first": {"events": events}, "overall": {"events": events, "terminal": "death"}}
    with running_service() as (server, api, keys):
        cohort = api.upload(table)
        for learner in ("cox", "forest"):
            calls = {}
            for name, outcome in outcomes.items():
                path = api.train(cohort, outcome=outcome, library=[{"type": learner}])
                calls[name] = Call(f"{server.url}{path}/predict/risk", ONE_PATIENT, keys["predict"])
            first, overall = map(np.median, _in_turns(calls).values())
            yield Row(
                f"One patient with overall death, {learner} tuple",
                f"median {overall * 1e6:.0f} µs, {overall / first:.1f}x the same without",
                "5x",
                overall <= 5 * first,
            )


@contextmanager
def _empty_api() -> Iterator[Process]:
    with tempfile.TemporaryDirectory() as folder, closing(Site(Path(folder))) as site:
        yield site.start_module("benchmarks.speed.empty_api")


def _in_turns(calls: dict[str, Call]) -> dict[str, list[float]]:
    """So that a slow moment touches all alike."""
    latencies = {name: [] for name in calls}
    for _ in range(10):
        for name, call in calls.items():
            latencies[name] += call.latencies(0.5)
    return latencies


def _latency_rows(idle: dict[str, list[float]], batches: dict[str, Call]) -> Iterator[Row]:
    empty = np.median(idle["empty"])
    for name, target in (("cox", 2), ("forest", 3)):
        single = np.median(idle[name])
        yield Row(
            f"One patient at 5 times over HTTP, audited, {name} tuple",
            f"median {single * 1e6:.0f} µs, {single / empty:.1f}x an empty route "
            f"({empty * 1e6:.0f} µs)",
            f"{target}x",
            single <= target * empty,
        )
        each = np.median(batches[name].latencies(3)) / BATCH
        yield Row(
            f"{BATCH:,} patients in one request, {name} tuple",
            f"{each * 1e6:.1f} µs each, {single / each:.0f}x the single rate",
            "50x",
            single / each >= 50,
        )


def _busy_rows(call: Call, idle: list[float]) -> Iterator[Row]:
    calm, busy = np.quantile(idle, 0.99), np.quantile(call.latencies(10), 0.99)
    measured = f"99th percentile {busy * 1e6:.0f} µs, {busy / calm:.1f}x the idle one"
    yield Row("One patient while a training runs", measured, "5x", busy < 5 * calm)
    replies, errors = call.under_load(CONNECTIONS, LOAD_SECONDS)
    work = f"The same, {CONNECTIONS} connections for {LOAD_SECONDS} s"
    yield Row(work, f"{replies:,} replies, {errors} errors", "no errors", errors == 0)


def _small_training(api, cohort) -> Row:
    options = {"library": "paper", "folds": 5}
    direct = best_of(3, library_fit, COHORT.frame, training_request(cohort, **options))
    served = max(best_of(1, lambda: api.train(cohort, **options)) for _ in range(3))
    measured = f"{served:.2f} s at worst, {served - direct:.2f} s more than the library"
    return Row("A small training over HTTP", measured, "2 s more", served - direct <= 2)


def _help_row() -> Row:
    command = [Path(sys.executable).with_name("jssl"), "--help"]
    seconds = best_of(5, subprocess.check_output, command)
    return Row("`jssl --help`", f"{seconds:.2f} s", "0.3 s", seconds <= 0.3)


PARTS = {
    "http": over_http,
    "http-overall": overall_death,
    "http-bodies": strain.large_bodies,
    "http-load": strain.under_all_load,
    "http-million": strain.million_patients,
}
