"""All that touches a cohort's rows. It runs in a helper process."""

from typing import Any

from app.cohorts.schemas import OutcomeQuestion
from app.cohorts.store import read_cohort
from app.database import Database
from app.errors import LimitExceeded
from app.settings import Settings
from app.storage import layout
from app.storage.files import Storage, sha256
from app.storage.service import write_before_row
from jssl.description import describe_columns, describe_outcome, suggest_outcomes
from jssl.study import StudyFields, select_patients
from jssl.tables import ReadLimits, ReadOptions, Table, TableTooLarge, read_table

# The reader's name for each limit: our setting, and what it counts.
_LIMITS = {
    "max_bytes": ("max_unpacked_bytes", "bytes once unpacked"),
    "max_rows": ("max_rows", "rows"),
    "max_columns": ("max_columns", "columns"),
}


def store_table(
    content: bytes,
    settings: Settings,
    database: Database,
    storage: Storage,
    cohort_id: str,
    filename: str,
    options: ReadOptions | None,
) -> dict[str, Any]:
    """Reads an upload and stores its rows. Returns the fields of the cohort that follow."""
    table = _read(settings, filename, content, options)
    described = {
        "rows": len(table.frame),
        "columns": describe_columns(table.frame),
        "suggested_outcomes": suggest_outcomes(table.frame),
        "reading": table.reading,
        "warnings": list(table.warnings),
    }
    parquet = table.frame.to_parquet(index=False)
    checksum = sha256(parquet)
    key = f"{layout.cohort_folder(cohort_id)}/{checksum}.parquet"
    write_before_row(database, storage, key, parquet)
    return described | {"table_key": key, "table_sha256": checksum}


def suggest_for_stored(database: Database, storage: Storage, cohort_id: str) -> list[Any]:
    return suggest_outcomes(read_cohort(database, storage, cohort_id))


def answer_outcome_question(
    database: Database, storage: Storage, cohort_id: str, question: OutcomeQuestion
) -> dict[str, Any]:
    named = {*question.outcome.columns, *(question.rows or ()), question.groups, question.weights}
    frame = read_cohort(database, storage, cohort_id, only=[name for name in named if name])
    choice = question.model_dump(include=set(StudyFields.model_fields), exclude_unset=True)
    study = select_patients(frame, frame, question.outcome, **choice)
    described = describe_outcome(study.outcome, question.times)
    return described | {"flow": study.flow, "findings": study.findings}


def _read(settings: Settings, filename: str, content: bytes, options: ReadOptions | None) -> Table:
    limits = ReadLimits(**{name: getattr(settings, ours) for name, (ours, _) in _LIMITS.items()})
    try:
        return read_table(content, filename=filename or None, options=options, limits=limits)
    except TableTooLarge as error:
        setting, counted = _LIMITS[error.limit]
        fault = f"The table has too many {counted}."
        raise LimitExceeded(fault, setting, getattr(settings, setting)) from None
