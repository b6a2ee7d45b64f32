"""API keys. Only their hashes are stored; keys are long and random, so a fast hash is enough."""

import hashlib
import re
import secrets
from collections.abc import Collection
from dataclasses import replace
from datetime import UTC, datetime

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.audit.service import record
from app.auth.roles import Caller, Role, current_caller
from app.auth.tables import ApiKey
from app.database import Database, now
from app.database.recent import Recent
from app.errors import Conflict, Forbidden, NotFound, ServiceError
from app.http.schemas import LARGEST_INTEGER, NAME_PATTERN

_FROM_ENVIRONMENT = "JSSL_ADMIN_KEY"
_LAST_EXPIRY = datetime(9999, 1, 1, tzinfo=UTC)


class Keys:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._callers = Recent[None, dict[str, Caller]](
            lambda _: self.load(), database.grace_seconds
        )
        # Revoked keys count, so that revoking the last one cannot open the service.
        self.required = False

    def load(self) -> dict[str, Caller]:
        """The holders of the keys not revoked, by hash. Brings `required` up to date."""
        keys = self._stored()
        self.required |= bool(keys)
        return {key.sha256: _holder(key) for key in keys if not key.revoked_at}

    async def holder(self, key: str | None, ask_again: bool = True) -> Caller | None:
        """The key may have expired. With `ask_again`, one made a moment ago works at once."""
        callers = await self._callers.get(None)
        if key is None:
            return None
        digest = _hash(key)
        if digest not in callers and ask_again:
            callers = await self._callers.refresh(None)
        return callers.get(digest)

    def all(self) -> list[ApiKey]:
        """Those whose projects are all the current caller's too, oldest first."""
        return [key for key in self._stored() if current_caller.get().reaches(key.projects)]

    def create(
        self,
        actor: str,
        name: str,
        role: Role,
        projects: Collection[str] | None = None,
        expires_at: datetime | None = None,
        rate_limit: int | None = None,
    ) -> str:
        """A limit that is not given is the current caller's own."""
        named = None if projects is None else frozenset(projects)
        holder = _checked(Caller(name, role, named, expires_at, rate_limit))
        holder = _within(current_caller.get(), holder)
        key = f"jssl_{secrets.token_urlsafe(32)}"
        with self._database.write() as session:
            if _unrevoked(session, name):
                raise Conflict(f"A key named {name!r} exists. Revoke it, or choose another name.")
            _add(session, actor, holder, key)
        self._callers.forget()
        return key

    def revoke(self, actor: str, name: str) -> None:
        with self._database.write() as session:
            key = _unrevoked(session, name)
            if not key or not current_caller.get().reaches(key.projects):
                raise NotFound(f"No active key is named {name!r}. See `jssl keys list`.")
            _revoke(session, actor, key)
        self._callers.forget()

    def adopt(self, key: str) -> None:
        """Makes the key from the environment an admin key, in place of the previous such key."""
        with self._database.write() as session:
            if session.scalar(sa.select(ApiKey).where(ApiKey.sha256 == _hash(key))):
                return
            if previous := _unrevoked(session, _FROM_ENVIRONMENT):
                _revoke(session, "(environment)", previous)
            _add(session, "(environment)", Caller(_FROM_ENVIRONMENT, Role.ADMIN), key)

    def _stored(self) -> list[ApiKey]:
        with self._database.read() as session:
            return list(session.scalars(sa.select(ApiKey).order_by(ApiKey.serial)))


def _checked(holder: Caller) -> Caller:
    if not all(re.fullmatch(NAME_PATTERN, n) for n in [holder.name, *(holder.projects or ())]):
        raise ServiceError(
            "The name of a key or a project has up to 100 letters, digits, '.', '_' or '-'."
        )
    if holder.expires_at and not now() < holder.expires_at < _LAST_EXPIRY:
        raise ServiceError("A key's expiry must lie in the future, before the year 9999.")
    if holder.rate_limit is not None and not 1 <= holder.rate_limit <= LARGEST_INTEGER:
        raise ServiceError(f"A rate limit is from 1 to {LARGEST_INTEGER:,} requests a minute.")
    return holder


def _within(maker: Caller, wanted: Caller) -> Caller:
    """No admin gets further with a key of their own making."""
    holder = replace(
        wanted,
        projects=maker.projects if wanted.projects is None else wanted.projects,
        expires_at=wanted.expires_at or maker.expires_at,
        rate_limit=wanted.rate_limit or maker.rate_limit,
    )
    if holder.projects == frozenset() or not maker.reaches(holder.projects):
        raise Forbidden("A key may have only projects that are yours. GET /v1/me lists them.")
    for limit in ("expires_at", "rate_limit"):
        if (own := getattr(maker, limit)) and getattr(holder, limit) > own:
            raise Forbidden(f"A key's `{limit}` may not exceed your own, which is {own}.")
    return holder


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def _holder(key: ApiKey) -> Caller:
    projects = None if key.projects is None else frozenset(key.projects)
    return Caller(key.name, Role(key.role), projects, key.expires_at, key.rate_limit)


def _unrevoked(session: Session, name: str) -> ApiKey | None:
    return session.scalar(sa.select(ApiKey).filter_by(name=name, revoked_at=None))


def _add(session: Session, actor: str, holder: Caller, key: str) -> None:
    terms: dict[str, object] = {
        "role": holder.role.value,
        "projects": None if holder.projects is None else sorted(holder.projects),
        "rate_limit": holder.rate_limit,
    }
    session.add(ApiKey(name=holder.name, sha256=_hash(key), expires_at=holder.expires_at, **terms))
    terms["expires_at"] = holder.expires_at and holder.expires_at.isoformat()
    stated = {name: value for name, value in terms.items() if value is not None}
    record(session, actor, "key.create", f"keys/{holder.name}", **stated)


def _revoke(session: Session, actor: str, key: ApiKey) -> None:
    key.revoked_at = now()
    record(session, actor, "key.revoke", f"keys/{key.name}")
