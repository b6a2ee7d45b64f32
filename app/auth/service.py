"""API keys. Only their hashes are stored; keys are long and random, so a fast hash is enough."""

import hashlib
import re
import secrets

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.audit.service import record
from app.auth.roles import Caller, Role
from app.auth.tables import ApiKey
from app.database import Database, now
from app.database.recent import Recent
from app.errors import Conflict, NotFound, ServiceError
from app.http.schemas import NAME_PATTERN

_FROM_ENVIRONMENT = "JSSL_ADMIN_KEY"


class Keys:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._callers = Recent[None, dict[str, Caller]](lambda _: self.load())
        # Revoked keys count, so that revoking the last one cannot open the service.
        self.required = False

    def load(self) -> dict[str, Caller]:
        """The holders of the active keys, by hash. Brings `required` up to date."""
        keys = self.all()
        self.required |= bool(keys)
        return {key.sha256: Caller(key.name, Role(key.role)) for key in keys if not key.revoked_at}

    async def holder(self, key: str | None) -> Caller | None:
        callers = await self._callers.get(None)
        if key is None:
            return None
        digest = _hash(key)
        # A key made a moment ago works at once.
        return callers.get(digest) or (await self._callers.refresh(None)).get(digest)

    def all(self) -> list[ApiKey]:
        with self._database.read() as session:
            return list(session.scalars(sa.select(ApiKey).order_by(ApiKey.serial)))

    def create(self, actor: str, name: str, role: Role) -> str:
        if not re.fullmatch(NAME_PATTERN, name):
            raise ServiceError("A key's name has up to 100 letters, digits, '.', '_' or '-'.")
        key = f"jssl_{secrets.token_urlsafe(32)}"
        with self._database.write() as session:
            if _active(session, name):
                raise Conflict(f"A key named {name!r} exists. Revoke it, or choose another name.")
            _add(session, actor, name, role, key)
        return key

    def revoke(self, actor: str, name: str) -> None:
        with self._database.write() as session:
            if not (key := _active(session, name)):
                raise NotFound(f"No active key is named {name!r}. See `jssl keys list`.")
            _revoke(session, actor, key)

    def adopt(self, key: str) -> None:
        """Makes the key from the environment an admin key, in place of the previous such key."""
        with self._database.write() as session:
            if session.scalar(sa.select(ApiKey).where(ApiKey.sha256 == _hash(key))):
                return
            if previous := _active(session, _FROM_ENVIRONMENT):
                _revoke(session, "(environment)", previous)
            _add(session, "(environment)", _FROM_ENVIRONMENT, Role.ADMIN, key)


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def _active(session: Session, name: str) -> ApiKey | None:
    return session.scalar(sa.select(ApiKey).filter_by(name=name, revoked_at=None))


def _add(session: Session, actor: str, name: str, role: Role, key: str) -> None:
    session.add(ApiKey(name=name, role=role.value, sha256=_hash(key)))
    record(session, actor, "key.create", f"keys/{name}", role=role.value)


def _revoke(session: Session, actor: str, key: ApiKey) -> None:
    key.revoked_at = now()
    record(session, actor, "key.revoke", f"keys/{key.name}")
