"""Finding a cohort, and reading its rows."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.cohorts.tables import Cohort
from app.database import Database
from app.errors import DamagedFile, NotFound
from app.storage.files import Storage

if TYPE_CHECKING:
    import pandas as pd


def find_cohort(session: Session, cohort_id: str) -> Cohort:
    if cohort := session.scalar(sa.select(Cohort).where(Cohort.id == cohort_id)):
        return cohort
    raise NotFound("No cohort has this id. GET /v1/cohorts lists them.")


def read_cohort(
    database: Database, storage: Storage, cohort_id: str, only: Collection[str] = ()
) -> "pd.DataFrame":
    """`only` names the columns needed. If one is missing, all come, for the error to offer."""
    # Imported here so that a worker, which reads no rows itself, starts without pandas.
    import pandas as pd
    import pyarrow as pa

    with database.read() as session:
        cohort = find_cohort(session, cohort_id)
    try:
        content = storage.read_checked(cohort.table_key, cohort.table_sha256)
    except DamagedFile:
        with database.read() as session:
            find_cohort(session, cohort_id)  # deleted a moment ago, rather than damaged?
        raise
    chosen = [column["name"] for column in cohort.columns if column["name"] in only]
    is_found = only and len(chosen) == len(set(only))
    frame = pd.read_parquet(pa.BufferReader(content), columns=chosen if is_found else None)
    # Arrow would keep as much again as the table takes, for its own later use.
    pa.default_memory_pool().release_unused()
    return frame
