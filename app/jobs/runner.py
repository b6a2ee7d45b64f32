"""Sees jobs through, one at a time, on a compute process that is kept warm between them."""

import logging
import pkgutil
import threading
import time
from contextlib import suppress

import sqlalchemy as sa

from app.errors import Unavailable
from app.jobs.kinds import JobKinds, Json
from app.jobs.lifecycle import JobLifecycle
from app.outages import is_worth_waiting_for, outage_behind
from app.processes.children import Child
from app.services import Services

_CHECK_SECONDS = 0.25
_RETRY_SECONDS = 2
_LONGEST_RETRY_SECONDS = 16
# Warming a process takes seconds of CPU, which someone who cancels wants free.
_REWARM_AFTER_SECONDS = 10
# After a job this long, a new process gives its memory back.
_LONG_JOB_SECONDS = 60

logger = logging.getLogger(__name__)


def start_compute_process(services: Services, kinds: str) -> Child:
    return Child("app.jobs.child", str(services.settings.compute_niceness), kinds)


class Runner:
    def __init__(self, services: Services, kinds: str) -> None:
        self._services, self._settings = services, services.settings
        self._start_process = lambda: start_compute_process(services, kinds)
        self._process = self._start_process()
        self._kinds: JobKinds = pkgutil.resolve_name(kinds)
        self._computing_since: float | None = None
        self._busy = threading.Lock()
        self._idle_since = time.monotonic()
        self._stopping = threading.Event()

    @property
    def seconds_computing(self) -> float:
        """On the current job, if there is one."""
        return time.monotonic() - (self._computing_since or time.monotonic())

    def lifecycle(self, job_id: str) -> JobLifecycle:
        return JobLifecycle(self._services.database, self._services.storage, self._kinds, job_id)

    def run(self, job_id: str) -> None:
        """Returns only once the job has ended, since the queue then forgets it."""
        job = self.lifecycle(job_id)
        with self._busy:
            has_ended = self._see_through(job)
            self._idle_since = time.monotonic()
        if not has_ended:
            threading.Event().wait()

    def keep_warm(self) -> None:
        if self._busy.acquire(blocking=False):
            try:
                if time.monotonic() - self._idle_since > _REWARM_AFTER_SECONDS:
                    self._replace_dead_process()
            finally:
                self._busy.release()

    def stop(self) -> None:
        """Hands the current job back, with its checkpoints."""
        self._stopping.set()
        self._process.kill()
        if self._busy.acquire(timeout=5):
            self._process.kill()
            self._busy.release()

    def _see_through(self, job: JobLifecycle) -> bool:
        fault: str | None = "was lost together with its worker"
        pause = _RETRY_SECONDS
        while not self._stopping.is_set():
            try:
                if job.has_ended():
                    job.clean_up()
                    return True
                self._replace_dead_process()
                fault = self._attempt(job, fault) or fault
            except Exception as error:
                logger.exception("job attempt failed", extra={"fields": {"job_id": job.job_id}})
                if is_worth_waiting_for(error):
                    fault, outage = None, outage_behind(error)
                    with suppress(sa.exc.SQLAlchemyError):
                        job.report(f"waiting: {outage}", 0, None)
                    job.log("job waiting", reason=str(outage))
                else:
                    fault = f"was given up when the worker met {type(error).__name__}"
                    self._process.kill()
                self._stopping.wait(pause)
                pause = min(2 * pause, _LONGEST_RETRY_SECONDS)
        return False

    def _replace_dead_process(self) -> None:
        if not self._process.is_alive and not self._stopping.is_set():
            self._process = self._start_process()
            self._idle_since = time.monotonic()

    def _attempt(self, job: JobLifecycle, last_fault: str | None) -> str | None:
        """Returns what happened to the process, if that interrupted the job."""
        # Time spent warming is no attempt, unless the process dies of it or never gets ready.
        allowed, delay = self._settings.compute_start_seconds, None
        while self._process.is_alive and not self._process.ready.wait(_CHECK_SECONDS):
            if job.has_ended():
                return None
            if time.monotonic() - self._process.started_at > allowed:
                delay = f"did not start within {allowed:g} s (JSSL_COMPUTE_START_SECONDS)"
                self._process.kill()
        begun = job.begin(self._settings.max_job_attempts, last_fault)
        if begun is None:
            return None
        started = self._computing_since = time.monotonic()
        try:
            self._process.send(job.job_id)
            outcome = self._follow(job, begun.progress)
        finally:
            self._computing_since = None
        if time.monotonic() - started > _LONG_JOB_SECONDS:
            self._process.kill()
        self._conclude(job, outcome)
        return delay or outcome.get("interrupted")

    def _conclude(self, job: JobLifecycle, outcome: Json) -> None:
        if "output" in outcome:
            job.succeed(outcome["output"])
        elif "error" in outcome:
            job.fail(outcome["error"])
        elif "outage" in outcome:
            raise Unavailable(outcome["outage"])
        elif self._stopping.is_set():
            job.hand_back()
        else:
            self._process.kill()
            job.log("job interrupted", **outcome)

    def _follow(self, job: JobLifecycle, resumed_at: float) -> Json:
        """The process's last message, or an empty one if the job was ended from outside."""
        started = checked = time.monotonic()
        unreported = None
        while True:
            message = self._process.receive(_CHECK_SECONDS)
            if "stage" in message:
                left = seconds_left(time.monotonic() - started, resumed_at, message["fraction"])
                unreported = (message["stage"], message["fraction"], left)
            elif message:
                return message
            if time.monotonic() - checked >= _CHECK_SECONDS:
                # The computation goes on while the database is away.
                with suppress(sa.exc.SQLAlchemyError):
                    if job.has_ended():
                        return {}
                    if unreported:
                        job.report(*unreported)
                checked, unreported = time.monotonic(), None


def seconds_left(elapsed: float, resumed_at: float, fraction: float) -> float | None:
    """From the pace of this attempt. Work restored from checkpoints says nothing about that."""
    done = fraction - resumed_at
    return round(elapsed * max(1 - fraction, 0) / done, 1) if done >= 0.01 else None
