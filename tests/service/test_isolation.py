"""Heavy requests run in helper processes, within bounds."""

import gzip
import os
import socket
import threading
import time
from contextlib import closing

import orjson
import psutil
import pytest
from fastapi.routing import iter_route_contexts

from app.errors import InvalidRequest, LimitExceeded, Unavailable
from app.factory import ROUTERS
from app.http.bodies import parse_body
from app.predictions.schemas import PredictionRequest
from app.processes.helpers import Helpers
from app.processes.isolated import Call, Isolated
from app.settings import Settings
from app.trainings.schemas import TrainingRequest
from tests.service.harness import is_gone, ok, refused, training_request, wait_until


@pytest.fixture(scope="module")
def lane():
    """Makes lanes on helpers of their own, which the tests may kill."""
    with closing(Helpers(niceness=0)) as helpers:
        yield lambda **limits: Isolated(helpers, Settings(**limits), 1, "max_waiting_reads")


def test_one_helper_serves_call_after_call_and_quotes_no_unexpected_error(lane):
    isolated = lane()
    helper = isolated.run(os.getpid)
    with pytest.raises(RuntimeError, match=r"^ValueError$"):
        isolated.run(float, "a patient's value")
    assert isolated.run(os.getpid) == helper != os.getpid()


def test_a_helper_that_dies_or_passes_a_limit_is_replaced(lane):
    with pytest.raises(Unavailable, match="exited with code 3"):
        lane().run(os._exit, 3)
    helper = psutil.Process(lane().run(os.getpid))
    with pytest.raises(LimitExceeded, match="JSSL_MAX_HELPER_SECONDS"):
        lane(max_helper_seconds=1).run(time.sleep, 600)
    assert is_gone(helper)


def test_an_abandoned_call_is_stopped(lane):
    isolated, call = lane(), Call(time.sleep, (600,))
    helper = psutil.Process(isolated.run(os.getpid))
    isolated.submit(call)
    time.sleep(0.5)
    call.abandon()
    wait_until(lambda: is_gone(helper) and not len(isolated), "the call to stop", seconds=30)


def test_a_file_that_takes_too_much_memory_is_refused_and_the_next_is_read(new_site, lane):
    site, helpers = new_site(), lane().helpers
    with site.api_in_this_process(helpers=helpers, max_helper_bytes=400 * 2**20) as api:
        packed = gzip.compress(b"a,b\n") + gzip.compress(b"1,2\n" * 2**20) * 200
        problem = refused(api.post("/v1/cohorts", files={"file": packed}), 413)
        assert problem["limit"] == "JSSL_MAX_HELPER_BYTES"
        assert api.upload(b"a,b\n1,2\n")["rows"] == 1


def test_large_requests_queue_within_bounds_and_leave_with_their_clients(
    shared_server, prostate_table, prostate_patients
):
    server = shared_server()
    admin, key = server.clients["admin"], server.keys["admin"]
    path = f"{admin.train(admin.upload(prostate_table))}/predict/risk"
    batch = {"patients": prostate_patients * 400, "times": [36]}
    body, held_up = orjson.dumps(batch), threading.Event()

    with server.site.api_in_this_process(key, max_waiting_batches=2) as api:
        lane = api.services.large_requests
        # Stands in for a batch that takes long.
        lane._threads.submit(held_up.wait)
        try:
            clients = [socket.create_connection(("127.0.0.1", api.base_url.port)) for _ in range(3)]
            for client in clients:
                head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {key}\r\n"
                client.sendall(f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body)
            wait_until(lambda: len(lane) == 3, "the lane to fill", seconds=30)

            reply = api.post(path, json=batch)
            assert refused(reply, 429)["limit"] == "JSSL_MAX_WAITING_BATCHES"
            assert reply.headers["retry-after"]
            single = ok(api.post(path, json=batch | {"patients": prostate_patients[:1]}))
            ok(api.get("/health/ready"))
            for client in clients:
                client.close()
            wait_until(lambda: len(lane) == 0, "the lane to empty", seconds=30)
        finally:
            held_up.set()
        assert ok(api.post(path, json=batch))["predictions"][0] == single["predictions"][0]


def test_a_huge_body_is_refused_outside_the_api_on_every_json_route(new_site):
    routes = iter_route_contexts([route for router in ROUTERS for route in router.routes])
    asked = [
        (method, route.path_format.format_map(dict.fromkeys(route.param_convertors, "1")))
        for route in routes
        for method in route.methods
        if route.body_field and route.body_field.field_info.media_type == "application/json"
    ]
    assert len(asked) >= 7
    with new_site().api_in_this_process(max_request_values=50_000) as api:
        for method, path in asked:
            reply = api.request(method, path, json={"covariates": [[]] * 30_000})
            assert refused(reply, 413)["limit"] == "JSSL_MAX_REQUEST_VALUES", path
        request = training_request({"id": "none"}, covariates=[0.5] * 40_000)
        faults = refused(api.post("/v1/trainings", json=request), 422)["errors"]
        assert (len(faults), faults[0]["field"]) == (100, "covariates.0")
        request["covariates"] = [f"gene{number}" for number in range(25_000)]
        assert "No cohort" in refused(api.post("/v1/trainings", json=request), 404)["detail"]


@pytest.mark.parametrize(
    ("patients", "first_fault"),
    [([1] * 200_000, "patients.0"), ([{}] * 50_000 + [1], "patients.50000")],
    ids=["all", "last"],
)
def test_the_faults_of_a_large_body_are_named(patients, first_fault):
    with pytest.raises(InvalidRequest) as refusal:
        parse_body(orjson.dumps({"patients": patients}), PredictionRequest)
    assert refusal.value.faults[0][0] == first_fault


def test_a_large_valid_body_is_not_refused_for_what_its_beginning_lacks():
    learner = {f"option{number}": number for number in range(10_000)} | {"type": "cox"}
    request = training_request({"id": "a"}, library=[learner])
    assert parse_body(orjson.dumps(request), TrainingRequest).library == [learner]
