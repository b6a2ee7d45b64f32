"""How a version is shown, and the tokens that record systems have used."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("model_versions", sa.Column("outline", sa.JSON(), nullable=True))
    op.add_column("model_versions", sa.Column("presentation", sa.JSON(), nullable=True))
    op.create_table(
        "used_tokens",
        sa.Column("serial", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("expires_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("serial", name="pk_used_tokens"),
        sa.UniqueConstraint("digest", name="uq_used_tokens_digest"),
    )
    op.create_index("ix_used_tokens_expires_at", "used_tokens", ["expires_at"])
