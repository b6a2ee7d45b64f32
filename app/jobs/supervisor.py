"""The worker that `jssl serve` keeps running beside the API."""

import logging
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import sqlalchemy as sa

from app.database import Database, new_id
from app.jobs.heartbeats import retire
from app.processes.children import describe_exit, start_module

logger = logging.getLogger(__name__)


@contextmanager
def supervised_worker(database: Database) -> Iterator[None]:
    stop = threading.Event()
    thread = threading.Thread(target=_supervise, args=(database, stop), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _supervise(database: Database, stop: threading.Event) -> None:
    while not stop.is_set():
        worker_id = new_id()
        arguments = ["worker", "--supervised-as", worker_id]
        with start_module("app", *arguments, stdin=subprocess.DEVNULL) as worker:
            while worker.poll() is None:
                if stop.wait(0.1):
                    _stop(worker)
        # Without this, its job would wait for the heartbeat's timeout.
        with suppress(sa.exc.SQLAlchemyError):
            retire(database, worker_id)
        if not stop.wait(1):
            logger.warning(f"the worker {describe_exit(worker.returncode)}; starting another")


def _stop(worker: "subprocess.Popen[bytes]") -> None:
    worker.terminate()
    try:
        worker.wait(timeout=8)
    except subprocess.TimeoutExpired:
        worker.kill()
        worker.wait()
