"""The durable queue, kept by DBOS in our own database."""

from dbos import DBOSClient, DBOSPortableJSONSerializer
from sqlalchemy.orm import Session

from app.database import Database

APPLICATION = "jssl"
# Fixed, because DBOS would leave jobs queued by one version to workers of that version alone.
APPLICATION_VERSION = "1"
QUEUE = "jobs"
WORKFLOW = "job"


class JobQueue:
    def __init__(self, database: Database) -> None:
        self._client = DBOSClient(
            system_database_engine=database.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            lazy=True,
        )

    def enqueue(self, session: Session, job_id: str) -> None:
        """Commits, or not, with the rest of the session."""
        self._client.enqueue_in_transaction(
            session,
            {
                "queue_name": QUEUE,
                "workflow_name": WORKFLOW,
                "workflow_id": job_id,
                "app_version": APPLICATION_VERSION,
            },
            job_id,
        )

    def forget(self, job_ids: list[str]) -> None:
        """Deletes the queue's own rows about jobs that have ended."""
        self._client.delete_workflows(job_ids)

    def close(self) -> None:
        self._client.destroy()
