"""What each validation says about its version, kept apart from the long report."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("validations", sa.Column("conclusion", sa.JSON(none_as_null=True), nullable=True))
