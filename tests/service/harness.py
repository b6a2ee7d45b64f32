"""Real `jssl` processes on a database and a folder of their own."""

import atexit
import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
import uuid
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import httpx
import numpy as np
import psutil
import sqlalchemy as sa
import uvicorn

import jssl
from app.auth.roles import KEY_ROLES
from app.auth.service import Keys
from app.database import Database
from app.database.migrate import migrate
from app.factory import create_app
from app.processes.helpers import Helpers
from app.services import open_services
from app.settings import Settings

ROOT = Path(__file__).resolve().parents[2]
# Generous, for a first run that compiles the kernels on a busy machine.
PATIENCE_SECONDS = 300
# Shared by every API in this process, since each new helper costs seconds.
HELPERS = Helpers(niceness=0)
atexit.register(HELPERS.close)


def wait_until(condition, what, seconds=PATIENCE_SECONDS):
    """Returns the condition's first true value."""
    began = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - began
        assert waited < seconds, f"gave up waiting for {what}"
        # Asking often would take the cores from the work that is waited for.
        time.sleep(min(0.03 + waited / 10, 0.4))
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def ok(reply, status=None):
    """The JSON of a reply that must have succeeded."""
    assert reply.status_code == status if status else reply.is_success, reply.text
    return reply.json() if reply.content else None


def refused(reply, status):
    """The problem details of a reply that must have been refused with this status."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    return reply.json()


@contextmanager
def throwaway_postgres(admin_url):
    url = sa.make_url(admin_url).set(drivername="postgresql+psycopg")
    admin = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    name = f"jssl_test_{uuid.uuid4().hex}"
    with admin.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    try:
        yield url.set(drivername="postgresql", database=name).render_as_string(False)
    finally:
        with admin.connect() as connection:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


class Api(httpx.Client):
    """An HTTP client with the steps that most tests begin with."""

    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=120, trust_env=False, verify=False)

    def upload(self, table, filename="cohort.csv", **options):
        """Takes a DataFrame or bytes, and returns the cohort."""
        content = table if isinstance(table, bytes) else table.to_csv(index=False).encode()
        return ok(self.post("/v1/cohorts", files={"file": (filename, content)}, data=options), 201)

    def job(self, job):
        return ok(self.get(f"/v1/jobs/{job['id']}"))

    def wait(self, job):
        """The job once it has ended, in whatever state."""

        def ended():
            current = self.job(job)
            return current if current["finished_at"] else None

        return wait_until(ended, "the job to end")

    def wait_for_progress(self, job, past=0.0):
        def progressed():
            current = self.job(job)
            assert not current["finished_at"], current
            return current if current["progress"] > past else None

        return wait_until(progressed, "progress")

    def items(self, path):
        """Every item of a paged list."""
        found = []
        while path:
            page = ok(self.get(path))
            found, path = found + page["items"], page["next"]
        return found

    def finish(self, reply):
        """The job that a 202 reply started, once it has succeeded."""
        job = self.wait(ok(reply, 202))
        assert job["state"] == "succeeded", job["error"]
        return job

    def train(self, cohort, **changes):
        """Trains `training_request(...)`, and returns the new version's path."""
        reply = self.post("/v1/trainings", json=training_request(cohort, **changes))
        return version_path(self.finish(reply)["result"])


def training_request(cohort, **changes):
    """A tiny training on a simulated prostate cohort, under a new model's name."""
    return {
        "cohort_id": cohort["id"],
        "model": f"model-{uuid.uuid4().hex[:8]}",
        "horizon": 36,
        "outcome": {
            "time": "time",
            "status": "status",
            "causes": {"1": "recurrence", "2": "death"},
            "time_unit": "months",
        },
        "library": [{"type": "nelson_aalen"}, {"type": "cox"}],
        "folds": 3,
    } | changes


def endless_training(cohort, **changes):
    """Would run for many minutes."""
    library = [{"type": "forest", "n_trees": 2000}]
    return training_request(cohort, library=library, folds=50, repeats=100, **changes)


def library_fit(table, request):
    """What the library makes of a training request, with no service in between."""
    estimator = jssl.JointSurvivalSuperLearner(
        horizon=request["horizon"],
        outcome=request["outcome"],
        library=request["library"],
        cv=request["folds"],
        repeats=request.get("repeats", 1),
        random_state=request.get("seed", 0),
    )
    return estimator.fit(table.drop(columns=["time", "status"]), table[["time", "status"]])


def risks(reply):
    """A reply of predict/risk, shaped like `predict_cumulative_incidence`."""
    return np.array([[p["event_free"], *p["risk"].values()] for p in ok(reply)["predictions"]])


def version_path(version):
    return f"/v1/models/{version['model']}/versions/{version['version']}"


class Process:
    """A running command, with its output in a file."""

    def __init__(self, command, environment, folder):
        self._log_path = folder / f"{uuid.uuid4().hex[:8]}.log"
        with self._log_path.open("wb") as log:
            self.popen = subprocess.Popen(
                command,
                env=environment,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    @property
    def output(self):
        return self._log_path.read_text()

    @property
    def log(self):
        lines = self.output.rpartition("\n")[0].splitlines()
        return [json.loads(line) for line in lines if line.startswith("{")]

    @property
    def url(self):
        """Of a server, once it listens."""
        return self.wait_for(r"listening on (\S+)\n")[1]

    def wait_for(self, pattern):
        def found():
            has_ended = self.popen.poll() is not None
            match = re.search(pattern, self.output)
            assert match or not has_ended, self.output
            return match

        return wait_until(found, pattern)

    def descendants(self, marker=""):
        """Those still running whose command line holds the marker."""
        found = []
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(self.popen.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    if marker in " ".join(child.cmdline()) and not is_gone(child):
                        found.append(child)
        return found

    def kill(self):
        """`kill -9` of it and all that it started."""
        family = self.descendants() if self.popen.poll() is None else []
        self.popen.kill()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.popen.wait()
        wait_until(lambda: all(map(is_gone, family)), "the processes to end")


class Site:
    """One installation. Settings are given by their lower-case names."""

    def __init__(self, folder, postgres_url=None, **settings):
        self._stack = ExitStack()
        self.folder = folder
        self.data_dir = folder / "data"
        self.settings = {
            "data_dir": self.data_dir,
            "compute_niceness": 0,
            "warm_helper": False,
            # A busy test machine must not pass for a frozen database.
            "database_timeout_seconds": 20,
            **settings,
        }
        self.database_url = f"sqlite:///{self.data_dir / 'jssl.db'}"
        if postgres_url:
            self.database_url = self._stack.enter_context(throwaway_postgres(postgres_url))
            self.settings["database_url"] = self.database_url

    def environment(self, **settings):
        inherited = {name: value for name, value in os.environ.items() if name[:5] != "JSSL_"}
        ours = {f"JSSL_{name.upper()}": str(v) for name, v in (self.settings | settings).items()}
        return inherited | ours | {"PYTHONPATH": str(ROOT)}

    def start(self, *arguments, **settings):
        return self.start_module("app", *arguments, **settings)

    def start_module(self, module, *arguments, **settings):
        command = [sys.executable, "-P", "-m", module, *map(str, arguments)]
        process = Process(command, self.environment(**settings), self.folder)
        self._stack.callback(process.kill)
        return process

    def serve(self, *arguments, **settings):
        return self.start("serve", "--port", 0, *arguments, **settings)

    def run(self, *arguments, **settings):
        """Runs a `jssl` command to its end."""
        return subprocess.run(
            [sys.executable, "-P", "-m", "app", *map(str, arguments)],
            env=self.environment(**settings),
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
        )

    def api(self, server, key=None):
        client = Api(server.url, key)
        self._stack.callback(client.close)
        return client

    @contextmanager
    def api_in_this_process(self, key=None, helpers=HELPERS, **settings):
        """One more API on this site, with no worker. It starts at once, the imports being done."""
        with (
            open_services(Settings(**self.settings | settings), helpers) as services,
            socket.create_server(("127.0.0.1", 0)) as listener,
        ):
            server = uvicorn.Server(
                uvicorn.Config(create_app(services), log_config=None, ws="none")
            )
            thread = threading.Thread(target=server.run, args=([listener],))
            thread.start()
            try:
                with Api(f"http://127.0.0.1:{listener.getsockname()[1]}", key) as client:
                    client.services = services
                    yield client
            finally:
                server.should_exit = True
                thread.join()

    def database(self):
        return closing(Database(self.database_url))

    def create_keys(self):
        """One key for each role, named after it."""
        with self.database() as database:
            migrate(database)
            return {role.value: Keys(database).create("test", role, role) for role in KEY_ROLES}

    def files(self, pattern="*"):
        root = self.data_dir / "files"
        return [str(path.relative_to(root)) for path in root.rglob(pattern) if path.is_file()]

    def close(self):
        self._stack.close()
