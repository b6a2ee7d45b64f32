"""A record system proves itself with a JWT that it signed for one address, and for one call."""

import asyncio
import hashlib
import time
from datetime import UTC, datetime, timedelta
from typing import Any

import orjson
import sqlalchemy as sa
from starlette.requests import Request

from app.auth.roles import Caller, Role
from app.auth.tokens import Issuer, claimed_issuer
from app.cds.settings import RecordSystem
from app.cds.tables import UsedToken
from app.database import Database, now
from app.errors import Unauthenticated
from app.services import Services

_LONGEST_LIFE_SECONDS = 24 * 3600
# Well past the leeway on expiry, and any difference between the clocks of API processes.
_REMEMBERED_AFTER_EXPIRY = timedelta(minutes=10)


async def record_system(request: Request, token: str) -> Caller | None:
    """None if the token is not from a configured record system. Its `jku` is never read."""
    services: Services = request.app.state.services
    claimed = claimed_issuer(token)
    system = next((own for own in services.settings.cds_clients if own.issuer == claimed), None)
    if system is None:
        return None
    # Never from the Host header, or a token meant for another service could be used here.
    path = request.scope["path"].removeprefix(request.scope.get("root_path", ""))
    audience = f"{services.settings.public_url}{path}"
    claims = await _issuer(request, system).verify(token, [audience])
    await asyncio.to_thread(_use_once, services.database, claims)
    projects = None if system.projects is None else frozenset(system.projects)
    return Caller(f"cds:{system.issuer}", Role.PREDICT, projects)


def _issuer(request: Request, system: RecordSystem) -> Issuer:
    """Kept with the application, for it remembers the keys that it has fetched."""
    state = request.app.state
    state.record_systems = known = getattr(state, "record_systems", {})
    if system.issuer not in known:
        known[system.issuer] = Issuer(system.issuer, system.jwks_url, jwks=system.jwks)
    return known[system.issuer]


def _use_once(database: Database, claims: dict[str, Any]) -> None:
    if not (isinstance(claims.get("jti"), str) and claims["jti"] and "iat" in claims):
        raise Unauthenticated("This token needs a `jti` and an `iat`.")
    if not claims["exp"] < time.time() + _LONGEST_LIFE_SECONDS:
        raise Unauthenticated("This token's `exp` is more than a day away.")
    digest = hashlib.sha256(orjson.dumps([claims["iss"], claims["jti"]])).hexdigest()
    with database.write() as session:
        if session.scalar(sa.select(UsedToken.serial).filter_by(digest=digest)):
            raise Unauthenticated("This token has been used. Sign a new one for each call.")
        expired = UsedToken.expires_at < now() - _REMEMBERED_AFTER_EXPIRY
        session.execute(sa.delete(UsedToken).where(expired))
        session.add(UsedToken(digest=digest, expires_at=datetime.fromtimestamp(claims["exp"], UTC)))
