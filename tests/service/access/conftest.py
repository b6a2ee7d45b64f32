import uuid
from contextlib import ExitStack

import pytest

from tests.service.harness import Api, ok


@pytest.fixture(scope="module")
def new_caller(server, api):
    """Makes a key on the shared server, and returns a client that sends it."""
    with ExitStack() as stack:

        def make(role="admin", maker=api, **terms):
            wanted = {"name": f"key-{uuid.uuid4().hex[:8]}", "role": role} | terms
            made = ok(maker.post("/v1/keys", json=wanted), 201)
            client = stack.enter_context(Api(server.url, made["key"]))
            client.made = made
            return client

        yield make
