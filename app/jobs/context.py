"""What a job is given while it computes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from app.database import Database
from app.settings import Settings
from app.storage import layout
from app.storage.files import Storage, StoredMapping


@dataclass(frozen=True)
class JobContext:
    id: str
    cohort_id: str
    request: dict[str, Any]
    progress: Callable[[str, float], None]
    """Takes the stage's name and the fraction of the whole job that is done. Cheap to call."""
    settings: Settings
    database: Database
    storage: Storage

    @property
    def checkpoints(self) -> StoredMapping:
        """Survives a restart of the job, and is erased when the job ends."""
        return StoredMapping(self.storage, layout.checkpoint_folder(self.cohort_id, self.id))

    @property
    def output_folder(self) -> str:
        """For files about patients. Kept if the job succeeds, until the cohort is deleted."""
        return layout.output_folder(self.cohort_id, self.id)
