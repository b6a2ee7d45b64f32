"""The service that the benchmarks measure: a real `jssl serve`, with keys and the audit on."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from app.settings import Settings
from jssl.datasets import simulate_prostate
from tests.service.harness import Api, Process, Site

COHORT = simulate_prostate(1042, competing=True)
TIMES = [6, 12, 18, 24, 36]
ONE_PATIENT = {"patients": COHORT.X.head(1).round(3).to_dict("records"), "times": TIMES}

# The tests' harness changes these.
_USUAL = ("compute_niceness", "warm_helper", "database_timeout_seconds")


@contextmanager
def running_service() -> Iterator[tuple[Process, Api, dict[str, str]]]:
    """The server, an admin's client, and a key for each role."""
    usual = {name: Settings.model_fields[name].default for name in _USUAL}
    with tempfile.TemporaryDirectory() as folder, closing(Site(Path(folder), **usual)) as site:
        keys, server = site.create_keys(), site.serve()
        yield server, site.api(server, keys["admin"]), keys
