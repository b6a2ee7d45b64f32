"""The collaborators that routes and commands are given."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from sqlalchemy.orm import Session

from app.audit.trail import AuditTrail
from app.auth.gate import Gate
from app.auth.service import Keys
from app.cohorts.store import find_cohort
from app.database import Database, open_database
from app.database.migrate import migrate
from app.jobs.queue import JobQueue
from app.processes.helpers import Helpers
from app.processes.isolated import Isolated
from app.registry.cache import ModelCache
from app.settings import Settings
from app.storage.files import Storage


@dataclass(frozen=True)
class Services:
    settings: Settings
    database: Database
    storage: Storage
    queue: JobQueue
    keys: Keys
    gate: Gate
    audit: AuditTrail
    models: ModelCache
    isolated: Isolated
    """For whatever reads a file or a cohort's rows."""
    large_requests: Isolated
    """Used through `app.http.lanes`."""
    find_cohort: Callable[[Session, str], object]
    """For `app.jobs`, which knows a job's cohort by its id alone. Raises NotFound."""


@contextmanager
def open_services(settings: Settings, helpers: Helpers | None = None) -> Iterator[Services]:
    """Connects to the configured database, migrated, and to the storage."""
    with ExitStack() as stack:
        database = stack.enter_context(closing(open_database(settings)))
        migrate(database)
        storage = Storage(settings.storage_location)
        helpers = helpers or stack.enter_context(closing(Helpers(settings.compute_niceness)))
        reads = Isolated(helpers, settings, settings.max_reads, "max_waiting_reads")
        batches = Isolated(helpers, settings, settings.max_batches, "max_waiting_batches")
        keys = Keys(database)
        yield Services(
            settings=settings,
            database=database,
            storage=storage,
            queue=stack.enter_context(closing(JobQueue(database))),
            keys=keys,
            gate=Gate(keys, settings, settings.cors_origins),
            audit=stack.enter_context(closing(AuditTrail(database, storage, settings))),
            models=ModelCache(
                database, storage, settings.model_cache_bytes, settings.smallest_count
            ),
            isolated=stack.enter_context(closing(reads)),
            large_requests=stack.enter_context(closing(batches)),
            find_cohort=find_cohort,
        )
