"""The collaborators that routes and commands are given."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from app.auth.service import Keys
from app.database import Database
from app.database.migrate import migrate
from app.jobs.queue import JobQueue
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
    models: ModelCache


@contextmanager
def open_services(settings: Settings) -> Iterator[Services]:
    """Connects to the configured database, migrated, and to the storage."""
    with closing(Database(settings.database_location)) as database:
        migrate(database)
        storage = Storage(settings.storage_location)
        with closing(JobQueue(database)) as queue:
            models = ModelCache(database, storage, settings.model_cache_bytes)
            yield Services(settings, database, storage, queue, Keys(database), models)
