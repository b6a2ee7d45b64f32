"""A job's findings and its trial as a short one; a cohort's likely outcomes and idempotency key."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    document = sa.JSON(none_as_null=True)
    op.add_column("jobs", sa.Column("findings", document, nullable=False, server_default="[]"))
    op.add_column("jobs", sa.Column("tried_at", sa.DateTime(), nullable=True))
    op.add_column("cohorts", sa.Column("suggested_outcomes", document, nullable=True))
    op.add_column("cohorts", sa.Column("idempotency_key", sa.Text(), nullable=True))
    op.add_column("cohorts", sa.Column("request_sha256", sa.Text(), nullable=True))
    op.create_index(
        "ix_cohorts_created_by_idempotency_key",
        "cohorts",
        ["created_by", "idempotency_key"],
        unique=True,
    )
