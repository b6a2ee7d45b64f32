"""Keeps each caller to their own projects.

Every ORM query, in any session, leaves out the rows of an `InProject` table that the current
caller may not see. To a route they do not exist, so it needs no check of its own. Only what
bypasses the ORM does: a cache shared by callers, raw SQL, or another process.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any, ClassVar, TypeVar

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, ORMExecuteState, Session, mapped_column, with_loader_criteria

from app.auth.roles import SERVICE, Caller, current_caller
from app.errors import Forbidden, ServiceError

DEFAULT_PROJECT = "default"

Result = TypeVar("Result")


class InProject:
    """For a table whose rows belong to a project. A new row's project is filled in on insert."""

    project: Mapped[str] = mapped_column(server_default=DEFAULT_PROJECT)

    belongs_to: ClassVar[tuple[str, str] | None] = None
    """Where a row takes its project from, such as `("cohort_id", "cohorts.id")`."""


def may_see(project: str) -> bool:
    projects = current_caller.get().projects
    return projects is None or project in projects


def choose_project(wanted: str | None = None) -> str:
    """The project for something new: the one asked for, else the caller's obvious one."""
    projects = current_caller.get().projects
    if wanted is not None:
        if not may_see(wanted):
            raise Forbidden(f"You have no access to a project {wanted!r}. GET /v1/me lists yours.")
        return wanted
    if projects is None:
        return DEFAULT_PROJECT
    if not projects:
        raise Forbidden("You belong to no project. Ask the service's administrator.")
    if len(projects) > 1:
        raise ServiceError(f"Set `project` to one of yours: {', '.join(sorted(projects))}.")
    return next(iter(projects))


def project_of(connection: sa.Connection, column: str, value: str) -> str | None:
    """The project of the row with this value in a `table.column`, whoever is asking."""
    table, name = column.split(".")
    columns = sa.table(table, sa.column(name), sa.column("project")).c
    return connection.scalar(sa.select(columns.project).where(columns[name] == value))


@contextmanager
def acting_as(caller: Caller) -> Iterator[None]:
    token = current_caller.set(caller)
    try:
        yield
    finally:
        current_caller.reset(token)


def every_project() -> AbstractContextManager[None]:
    """For what all projects share, such as the queue's length and the names that are taken."""
    return acting_as(SERVICE)


def as_current_caller(function: Callable[..., Result]) -> Callable[..., Result]:
    """The function, kept to this caller's projects in whichever thread or process it runs."""
    return partial(_call_as, current_caller.get(), function)


def _call_as(caller: Caller, function: Callable[..., Result], *arguments: Any) -> Result:
    with acting_as(caller):
        return function(*arguments)


@sa.event.listens_for(Session, "do_orm_execute")
def _hide_other_projects(state: ORMExecuteState) -> None:
    projects = current_caller.get().projects
    if projects is None or not (state.is_select or state.is_update or state.is_delete):
        return
    names = sorted(projects)
    criterion = with_loader_criteria(
        InProject,
        lambda row: row.project.in_(names),
        include_aliases=True,
        # Rows that carried it could not be pickled. Their later loads pass through here anyway.
        propagate_to_loaders=False,
    )
    state.statement = state.statement.options(criterion)


@sa.event.listens_for(InProject, "before_insert", propagate=True)
def _place_in_project(_mapper: Any, connection: sa.Connection, row: InProject) -> None:
    wanted: str | None = row.project
    if row.belongs_to:
        attribute, parent = row.belongs_to
        wanted = project_of(connection, parent, getattr(row, attribute)) or wanted
    row.project = choose_project(wanted)
