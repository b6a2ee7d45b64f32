"""Lets short jobs past a long one.

Nobody knows how long a job will take, so a busy worker tries each waiting job once, in a second
compute process. The job keeps its state and its place meanwhile. If it proves long, the trial
stops, and the folds that it finished wait for its turn.
"""

import threading
import time
from datetime import timedelta

import sqlalchemy as sa

from app.database import now
from app.jobs.kinds import Json
from app.jobs.lifecycle import JobLifecycle
from app.jobs.runner import Runner, start_compute_process
from app.jobs.tables import Job, JobState
from app.processes.children import Child
from app.services import Services

_CHECK_SECONDS = 0.25
# Behind a job that ends sooner, waiting is quicker than starting a process.
_LONG_AFTER_SECONDS = 3
_LEFT_TO_IDLE_WORKERS = timedelta(seconds=0.5)
_KEPT_WARM_SECONDS = 30
# The long job has the first claim on memory.
_MOST_BYTES = 2**30


class ShortJobs:
    def __init__(
        self, services: Services, kinds: str, runner: Runner, stop: threading.Event
    ) -> None:
        self._services, self._kinds, self._runner, self._stop = services, kinds, runner, stop
        self._allowed = services.settings.short_job_seconds
        self._process: Child | None = None
        self._used_at = time.monotonic()

    def try_next(self) -> None:
        is_held_up = self._allowed and self._runner.seconds_computing > _LONG_AFTER_SECONDS
        if is_held_up and (job_id := self._claim()):
            if not (self._process and self._process.is_alive):
                self._process = start_compute_process(self._services, self._kinds)
            try:
                self._try(self._runner.lifecycle(job_id), self._process)
            except Exception:
                self._process.kill()
                raise
            self._used_at = time.monotonic()
        elif self._process and time.monotonic() - self._used_at > _KEPT_WARM_SECONDS:
            self._process.kill()
            self._process = None

    def _claim(self) -> str | None:
        """The newest first, so that a backlog of long jobs does not delay it either."""
        untried = sa.select(Job).where(Job.state == JobState.QUEUED, Job.tried_at.is_(None))
        newest = (
            untried.where(Job.created_at < now() - _LEFT_TO_IDLE_WORKERS)
            .order_by(Job.serial.desc())
            .limit(1)
        )
        with self._services.database.read() as session:
            if session.scalar(newest) is None:
                return None
        with self._services.database.write() as session:
            if (job := session.scalar(newest)) is None:
                return None
            job.tried_at = now()
        return job.id

    def _try(self, job: JobLifecycle, process: Child) -> None:
        if not self._wait_until_ready(process):
            return process.kill()
        if job.state() != JobState.QUEUED:
            return
        job.log("job tried as a short one")
        process.send(job.job_id)
        outcome = self._follow(job, process)
        if "output" in outcome:
            job.succeed(outcome["output"])
        elif "error" in outcome:
            job.fail(outcome["error"])
        else:
            process.kill()
        if job.has_ended():
            job.clean_up()

    def _wait_until_ready(self, process: Child) -> bool:
        deadline = process.started_at + self._services.settings.compute_start_seconds
        while not process.ready.wait(_CHECK_SECONDS):
            if not process.is_alive or time.monotonic() > deadline:
                return False
        return True

    def _follow(self, job: JobLifecycle, process: Child) -> Json:
        """The process's last message, or an empty one if the trial is to stop."""
        started = checked = time.monotonic()
        fraction = 0.0
        while not self._stop.is_set():
            message = process.receive(_CHECK_SECONDS)
            if message and "stage" not in message:
                return message
            fraction = message.get("fraction", fraction)
            if time.monotonic() - checked >= _CHECK_SECONDS:
                checked = time.monotonic()
                # A job that gets nowhere has a third of the time.
                is_long = checked - started > self._allowed * min(1 / 3 + fraction, 1)
                if is_long or process.memory() > _MOST_BYTES or job.state() != JobState.QUEUED:
                    break
        return {}
