"""The demo's kidney model and mapping, on a smaller cohort."""

import uuid

import pytest

from app.cli.demo import DEMOS
from jssl.datasets import simulate_kidney
from tests.service.cds.records import hook_call, only_card
from tests.service.harness import ok

DEMO = DEMOS[-1]


@pytest.fixture(scope="session")
def clinic(shared_server):
    return shared_server()


@pytest.fixture(scope="session")
def admin(clinic):
    return clinic.clients["admin"]


@pytest.fixture(scope="session")
def kidney(admin):
    """The path of a mapped version, which has the alias `ward`. Shared: do not edit it."""
    cohort = admin.upload(simulate_kidney(800).events_frame, "simulated-kidney.csv")
    quick = {"library": [{"type": "cox"}], "bootstrap": 20, "validate": False}
    path = admin.train(cohort, model="kidney.2-b", **DEMO.training | quick)
    ok(admin.patch(path, json={"presentation": DEMO.presentation}))
    ok(admin.put("/v1/models/kidney.2-b/aliases/ward", json={"version": 1}))
    return path


@pytest.fixture
def ask_card(clinic, kidney):
    def ask(service="kidney.2-b.ward", **prefetch):
        call = hook_call(**prefetch)
        return only_card(clinic.clients["predict"].post(f"/cds-services/{service}", json=call))

    return ask


@pytest.fixture
def predict(admin, kidney):
    def ask(patient, **more):
        question = {"patients": [patient], "times": [2, 5]} | more
        return ok(admin.post(f"{kidney}/predict/risk", json=question))["predictions"][0]

    return ask


@pytest.fixture
def copy_of_kidney(admin, kidney):
    """Gives the name of a new model with the alias `ward`, and this presentation."""

    def make(presentation=None, **form):
        name, artifact = f"kidney-{uuid.uuid4().hex[:8]}", admin.get(f"{kidney}/artifact").content
        ok(admin.post(f"/v1/models/{name}/versions", files={"file": artifact}, data=form))
        if presentation is not None:
            ok(admin.patch(f"/v1/models/{name}/versions/1", json={"presentation": presentation}))
        ok(admin.put(f"/v1/models/{name}/aliases/ward", json={"version": 1}))
        return name

    return make
