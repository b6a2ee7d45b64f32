"""A worker: takes jobs from the queue, keeps a heartbeat, and takes over from dead workers."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial

from dbos import DBOS, DBOSPortableJSONSerializer

from app.jobs import heartbeats
from app.jobs.kinds import Chore
from app.jobs.queue import APPLICATION, APPLICATION_VERSION, QUEUE, WORKFLOW
from app.jobs.runner import Runner
from app.jobs.short import ShortJobs
from app.outages import outage_behind
from app.services import Services

_POLL_SECONDS = 0.1

logger = logging.getLogger(__name__)


def work(
    services: Services, kinds: str, chores: Sequence[Chore], worker_id: str, stop: threading.Event
) -> None:
    """Runs until `stop` is set. The process must then exit without waiting for its threads.

    `kinds` names the table of job kinds as `module:NAME`, so that a compute process can import it.
    """
    database, timeout = services.database, services.settings.worker_timeout_seconds
    runner = Runner(services, kinds)
    short_jobs = ShortJobs(services, kinds, runner, stop)
    try:
        heartbeats.beat(database, worker_id)
        beating = _repeat(lambda: heartbeats.beat(database, worker_id), timeout / 5, stop)
        _launch_queue(services, worker_id, runner)
        _repeat(_TakeOver(services).from_the_dead, 1, stop)
        _repeat(short_jobs.try_next, 0.25, stop)
        for chore in chores:
            _repeat(partial(chore.run, services), chore.seconds, stop)
        _repeat(runner.keep_warm, 1, stop)
        logger.info("worker started", extra={"fields": {"worker_id": worker_id}})
        stop.wait()
    finally:
        runner.stop()
    beating.join(timeout=5)
    heartbeats.retire(database, worker_id)


def _launch_queue(services: Services, worker_id: str, runner: Runner) -> None:
    DBOS(
        config={
            "name": APPLICATION,
            "application_version": APPLICATION_VERSION,
            "executor_id": worker_id,
            "system_database_url": services.database.location,
            "sys_db_pool_size": 5,
            # Jobs send each other no messages, and PgBouncer would pass on no notification.
            "use_listen_notify": False,
            "notification_listener_polling_interval_sec": 60,
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "log_level": "WARNING",
        }
    )

    @DBOS.step(name="run")
    def run(job_id: str) -> None:
        runner.run(job_id)

    # The runner limits attempts itself, and says why in the job.
    @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=None)
    def job(job_id: str) -> None:
        run(job_id)

    DBOS.launch()
    DBOS.register_queue(QUEUE, worker_concurrency=1, polling_interval_sec=_POLL_SECONDS)


class _TakeOver:
    def __init__(self, services: Services) -> None:
        self._database = services.database
        self._timeout = services.settings.worker_timeout_seconds
        self._looked_at = self._not_before = time.monotonic()

    def from_the_dead(self) -> None:
        # Read in this order: a worker's first heartbeat precedes its first job.
        taken = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        live = heartbeats.live_workers(self._database, self._timeout)
        before, self._looked_at = self._looked_at, time.monotonic()
        if self._looked_at - before > 1 + self._timeout / 2:
            # The database was away, and so no worker could give a sign of life.
            self._not_before = self._looked_at + self._timeout
        dead = sorted({job.executor_id for job in taken if job.executor_id} - live)
        if dead and self._looked_at >= self._not_before:
            logger.warning("taking over jobs", extra={"fields": {"dead_workers": dead}})
            DBOS.recover_workflows(dead)


def _repeat(chore: Callable[[], object], seconds: float, stop: threading.Event) -> threading.Thread:
    def loop() -> None:
        while not stop.is_set():
            try:
                chore()
            except Exception as error:
                logger.exception(f"chore failed. {outage_behind(error) or ''}".strip())
            stop.wait(seconds)

    thread = threading.Thread(target=loop, daemon=True)
    thread.start()
    return thread
