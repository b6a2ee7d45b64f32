"""Projects, and limits on keys. All that exists goes into the project `default`."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_IN_A_PROJECT = [
    "cohorts",
    "jobs",
    "models",
    "model_versions",
    "aliases",
    "alias_moves",
    "validations",
    "audit_events",
]


def upgrade() -> None:
    for table in _IN_A_PROJECT:
        project = sa.Column("project", sa.Text(), nullable=False, server_default="default")
        op.add_column(table, project)
    op.execute("UPDATE audit_events SET project = '(service)' WHERE action LIKE 'key.%'")
    op.create_index("ix_audit_events_at", "audit_events", ["at"])
    op.create_index("ix_audit_events_subject", "audit_events", ["subject"])

    op.add_column("api_keys", sa.Column("projects", sa.JSON(), nullable=True))
    op.add_column("api_keys", sa.Column("rate_limit", sa.Integer(), nullable=True))
    op.add_column("api_keys", sa.Column("expires_at", sa.DateTime(), nullable=True))
