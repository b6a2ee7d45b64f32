import shutil
import uuid

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from jssl.datasets import simulate_kidney
from tests.service.harness import ok
from tests.service.web.visitor import DESKTOP, KIDNEY, KIDNEY_TRAINING, Visitor

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
]
_PATIENCE_MILLISECONDS = 120_000


# Not for the session: while Playwright runs, no other test in this process could use asyncio.
@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("needs Chromium: put `chromium` on PATH")
    expect.set_options(timeout=_PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=_QUIET)
        yield launched
        launched.close()


@pytest.fixture(scope="session")
def server(shared_server):
    """One database is enough: the pages only see the API."""
    return shared_server()


@pytest.fixture(scope="session")
def admin(server):
    return server.clients["admin"]


@pytest.fixture
def visitor(browser, server):
    """A fresh tab. The test fails if it meets a script error, a CSP violation or another host."""
    with browser.new_context(base_url=server.url, viewport=DESKTOP) as context:
        context.set_default_timeout(_PATIENCE_MILLISECONDS)
        tab = Visitor(context.new_page(), server)
        yield tab
        assert tab.faults == []


@pytest.fixture(scope="session")
def kidney_cohort(admin):
    table = simulate_kidney(500, random_state=1).events_frame
    table.loc[::25, "acr"] = np.nan
    return admin.upload(table)


@pytest.fixture(scope="session")
def kidney(admin, kidney_cohort):
    """The name of a small, unvalidated kidney demo, with intervals. Do not change it."""
    name = f"kidney-{uuid.uuid4().hex[:8]}"
    version = admin.train(kidney_cohort, model=name, bootstrap=40, **KIDNEY_TRAINING)
    ok(admin.patch(version, json={"presentation": KIDNEY.presentation}))
    return name
