"""The changes that a worker makes to a job's row. None touches a job that has ended."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.database import Database, now
from app.errors import NotFound, ServiceError, Unavailable
from app.jobs.kinds import JobKinds, Json
from app.jobs.service import end_job, find_job, leftover_folders
from app.jobs.tables import UNFINISHED, Job, JobState
from app.storage import layout
from app.storage.files import Storage
from jssl.errors import DataError

logger = logging.getLogger(__name__)


class JobLifecycle:
    def __init__(self, database: Database, storage: Storage, kinds: JobKinds, job_id: str) -> None:
        self._database = database
        self._storage = storage
        self._kinds = kinds
        self.job_id = job_id

    def read(self) -> Job:
        with self._database.read() as session:
            return find_job(session, self.job_id)

    def state(self) -> str | None:
        """None once the job has been deleted."""
        with self._database.read() as session:
            return session.scalar(sa.select(Job.state).where(Job.id == self.job_id))

    def has_ended(self) -> bool:
        return self.state() not in UNFINISHED

    def begin(self, most_attempts: int, last_fault: str | None) -> Job | None:
        """Counts an attempt. Returns None if the job has ended, or has now had too many.

        Without a fault, it takes up again an attempt that had to wait for the database or storage.
        """
        folder = layout.checkpoint_folder(self.read().cohort_id, self.job_id)
        checkpoints = len(self._storage.names(folder))
        with self._if_unfinished() as (session, job):
            if job is None:
                return None
            if last_fault is None:
                job.fruitless_attempts = max(job.fruitless_attempts - 1, 0)
            if checkpoints > job.checkpoints:
                job.checkpoints, job.fruitless_attempts = checkpoints, 0
            if job.fruitless_attempts >= most_attempts:
                reason = (
                    f"The job was started {most_attempts} times (JSSL_MAX_JOB_ATTEMPTS) without "
                    f"getting further. The last time, its process {last_fault}."
                )
                end_job(session, job, JobState.FAILED, reason)
                return None
            job.fruitless_attempts += 1
            job.state, job.stage, job.seconds_left = JobState.RUNNING, "starting", None
            job.started_at = job.started_at or now()
        self.log("job started", checkpoints=checkpoints)
        return job

    def report(self, stage: str, fraction: float, seconds_left: float | None) -> None:
        with self._if_unfinished() as (_, job):
            if job:
                job.state, job.stage, job.seconds_left = JobState.RUNNING, stage, seconds_left
                job.progress = min(max(job.progress, fraction), 1.0)

    def hand_back(self) -> None:
        """The worker was asked to stop, which is no fault of the job."""
        with self._if_unfinished() as (_, job):
            if job and job.state == JobState.RUNNING:
                job.state, job.stage, job.seconds_left = JobState.QUEUED, None, None
                job.fruitless_attempts -= 1

    def succeed(self, output: Json) -> None:
        try:
            with self._if_unfinished() as (session, job):
                if job:
                    job.result = self._kinds[job.kind].finish(session, job, output)
                    job.progress, job.started_at = 1.0, job.started_at or job.tried_at
                    end_job(session, job, JobState.SUCCEEDED)
        except Unavailable:
            raise
        except (DataError, ServiceError) as error:
            self.fail(str(error))

    def fail(self, reason: str) -> None:
        with self._if_unfinished() as (session, job):
            if job:
                end_job(session, job, JobState.FAILED, reason)

    def clean_up(self) -> None:
        # What cannot be erased now is noted for later, and must not hold up the queue.
        with suppress(NotFound, Unavailable):
            job = self.read()
            self.log(f"job {job.state}")
            for folder in leftover_folders(job):
                self._storage.erase(folder)

    def log(self, event: str, **fields: object) -> None:
        logger.info(event, extra={"fields": {"job_id": self.job_id, **fields}})

    @contextmanager
    def _if_unfinished(self) -> Iterator[tuple[Session, Job | None]]:
        unfinished = sa.select(Job).where(Job.id == self.job_id, Job.state.in_(UNFINISHED))
        with self._database.write() as session:
            yield session, session.scalar(unfinished)
