"""Run by `app.database.migrate`, which supplies the connection and holds the writers' lock."""

from alembic import context

from app.tables import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
context.run_migrations()
