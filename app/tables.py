"""Imports every domain's tables, so that `metadata` is whole. Migrations are compared with it."""

import app.audit.tables
import app.auth.tables
import app.cds.tables
import app.cohorts.tables
import app.jobs.tables
import app.registry.tables
import app.storage.tables
import app.validations.tables
from app.database import Base

__all__ = ["app", "metadata"]

metadata = Base.metadata
