"""The processes that `benchmarks.faults` kills: two APIs, two workers and a database."""

import os
import random
import shutil
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from tests.service.harness import Api, is_gone, ok, wait_until
from tests.service.relay import free_port

COMMANDS = {
    "api with worker": ["serve", "--port", "0"],
    "api": ["serve", "--port", "0", "--no-worker"],
    "worker": ["worker"],
}
# By what their command lines hold.
CHILDREN = {
    "supervised worker": "--supervised-as",
    "compute process": "app.jobs.child",
    "helper": "app.processes.helper",
}


class Cluster:
    def __init__(self, site, postgres=None):
        self.site, self.postgres = site, postgres
        self._restarting = threading.Lock()
        self.processes = {name: site.start(*command) for name, command in COMMANDS.items()}

    def kill(self, victim):
        if victim == "database":
            self.postgres.crash_and_restart()
        elif victim == "everything":
            with self._restarting:
                for process in self.processes.values():
                    process.kill()
        elif victim in COMMANDS:
            with self._restarting:
                self.processes[victim].popen.kill()
                self.processes[victim].popen.wait()
        else:
            _kill(wait_until(lambda: self._children(CHILDREN[victim]), victim))
        self._restart_the_dead()

    def send(self, method, path, **options):
        """Retries until some API answers, as a careful client would."""

        def attempt():
            self._restart_the_dead()
            process = self.processes[random.choice(["api", "api with worker"])]
            if "listening on" in process.output:
                with suppress(httpx.TransportError), Api(process.url) as api:
                    reply = api.request(method, path, **options)
                    return None if "retry-after" in reply.headers else reply

        return ok(wait_until(attempt, "an API"))

    def jobs(self, state):
        return self.send("GET", f"/v1/jobs?state={state}")["items"]

    def _children(self, marker):
        return [child for parent in self.processes.values() for child in parent.descendants(marker)]

    def _restart_the_dead(self):
        """As an init system would. A process that starts while the database is down exits too."""
        with self._restarting:
            for name, process in self.processes.items():
                if process.popen.poll() is not None:
                    self.processes[name] = self.site.start(*COMMANDS[name])


class OwnPostgres:
    """A PostgreSQL server in a new folder, on loopback, which may be crashed."""

    def __init__(self):
        self._programs = Path(subprocess.check_output(["pg_config", "--bindir"], text=True).strip())
        self._folder, self._port = Path(tempfile.mkdtemp(prefix="jssl-postgres-")), free_port()
        self.url = f"postgresql://postgres@127.0.0.1:{self._port}/postgres"
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run("initdb", "--username=postgres", "--auth=trust", "--no-sync")
        self._start()

    def crash_and_restart(self):
        pid = int((self._folder / "postmaster.pid").read_text().split()[0])
        server = psutil.Process(pid)
        server.suspend()  # so that it starts no process meanwhile
        family = [*server.children(), server]
        _kill(family)
        wait_until(lambda: all(map(is_gone, family)), "PostgreSQL to end")
        (self._folder / "postmaster.pid").unlink()
        time.sleep(1)
        self._start()

    def close(self):
        self._run("pg_ctl", "stop", "--mode=immediate")
        shutil.rmtree(self._folder)

    def _start(self):
        options = f"-p {self._port} -h 127.0.0.1 -k ''"
        self._run("pg_ctl", "start", "--wait", "--log", self._folder / "log", "-o", options)

    def _run(self, program, *arguments):
        command = [self._programs / program, *arguments, "-D", self._folder]
        subprocess.run(
            command, check=True, user=self._user, cwd=self._folder, stdout=subprocess.DEVNULL
        )


def _kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
