from collections.abc import Awaitable, Callable, Iterable
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any


class Role(StrEnum):
    """Each role may do all that those above it may. No key has the role `public`."""

    PUBLIC = "public"
    PREDICT = "predict"
    TRAIN = "train"
    ADMIN = "admin"

    def includes(self, other: "Role") -> bool:
        return _RANKS[self] >= _RANKS[other]


_RANKS = {role: rank for rank, role in enumerate(Role)}
KEY_ROLES = (Role.PREDICT, Role.TRAIN, Role.ADMIN)


@dataclass(frozen=True)
class Caller:
    name: str
    role: Role
    projects: frozenset[str] | None = None
    """None is every project."""
    expires_at: datetime | None = None
    rate_limit: int | None = None
    """Requests a minute."""

    def reaches(self, projects: Iterable[str] | None) -> bool:
        """Whether all of these are the caller's too."""
        if self.projects is None:
            return True
        return projects is not None and self.projects.issuperset(projects)


TokenCheck = Callable[[Any, str], Awaitable[Caller | None]]
"""From a request and its bearer token to a caller, or to None if the token is of another kind."""

LOCAL_USER = Caller("(local)", Role.ADMIN)
NOBODY = Caller("(nobody)", Role.PUBLIC, frozenset())
SERVICE = Caller("(service)", Role.ADMIN)

current_caller: ContextVar[Caller] = ContextVar("current_caller", default=SERVICE)
"""Set for each request. Workers and commands act as the service itself."""
