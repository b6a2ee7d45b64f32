"""Decides who is calling, and whether their request may go on."""

import asyncio
from collections.abc import Collection

from starlette.requests import Request

from app.auth.allowance import Allowances
from app.auth.local import why_not_local
from app.auth.roles import LOCAL_USER, NOBODY, Caller, Role, TokenCheck, current_caller
from app.auth.service import Keys
from app.auth.settings import AccessSettings
from app.auth.sign_on import configured_sign_on
from app.auth.tokens import Expired, is_token
from app.database import now
from app.errors import Forbidden, TooManyRequests, Unauthenticated

_REMEDY = "To allow more, make a key with `jssl keys create`."
_FAILURES_A_MINUTE = 20
_PENALTY_SECONDS = 1


class Gate:
    def __init__(self, keys: Keys, settings: AccessSettings, origins: Collection[str]) -> None:
        self._keys = keys
        self._origins = origins
        self._rate_limit = settings.rate_limit
        self._requests = Allowances()
        self._failures = Allowances()
        self._look_ups = Allowances()
        self.sign_on = configured_sign_on(settings)
        keys.required |= self.sign_on is not None

    async def admit(self, request: Request, role: Role, also: TokenCheck | None = None) -> None:
        """Raises unless the caller has the role, and makes them the current caller."""
        current_caller.set(NOBODY)
        # Liveness is public, and must not depend on the database.
        is_public = role is Role.PUBLIC
        if is_public and (self._keys.required or not why_not_local(request, self._origins)):
            return
        caller = await self.identify(request, also)
        if is_public:
            return
        if caller is None:
            raise Unauthenticated("Send an API key in the header `Authorization: Bearer KEY`.")
        request.scope["caller"] = caller
        limit = caller.rate_limit or self._rate_limit
        if limit and (seconds := self._requests.spend(caller.name, limit)):
            raise TooManyRequests(f"Your limit is {limit:,} requests a minute.", seconds)
        if not caller.role.includes(role):
            raise Forbidden(f"This needs a key with the role {role}, and yours has {caller.role}.")
        current_caller.set(caller)

    async def identify(self, request: Request, also: TokenCheck | None = None) -> Caller | None:
        """The caller, or None if keys are on and the request has none."""
        scheme, _, credential = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            if not self._keys.required:
                await self._keys.holder(None)
            return None if self._keys.required else self._local_user(request)
        try:
            return await self._bearer(request, credential.strip(), also)
        except Expired:
            raise
        except Unauthenticated:
            if not (seconds := self._failures.spend(_address(request), _FAILURES_A_MINUTE)):
                raise
        # Only failures wait, so good callers behind the same proxy notice nothing.
        await asyncio.sleep(_PENALTY_SECONDS)
        if caller := await self._key_holder(credential.strip(), ask_again=False):
            return caller
        raise TooManyRequests("Too many bad keys or tokens have come from this address.", seconds)

    async def _bearer(self, request: Request, credential: str, also: TokenCheck | None) -> Caller:
        if is_token(credential):
            if also and (caller := await also(request, credential)):
                return caller
            if self.sign_on:
                return await self.sign_on.caller(credential)
        if caller := await self._key_holder(credential, ask_again=False):
            return caller
        # A stream of guesses must not become a stream of queries.
        is_guessing = self._look_ups.spend(_address(request), _FAILURES_A_MINUTE)
        if not is_guessing and (caller := await self._key_holder(credential, ask_again=True)):
            return caller
        if self._keys.required:
            raise Unauthenticated("This API key is unknown or revoked.")
        return self._local_user(request)

    async def _key_holder(self, key: str, ask_again: bool) -> Caller | None:
        caller = await self._keys.holder(key, ask_again)
        # Checked here, so that it holds while the database is away.
        if caller and caller.expires_at and caller.expires_at <= now():
            raise Expired("This API key has expired. Ask the service's administrator for another.")
        return caller

    def _local_user(self, request: Request) -> Caller:
        if reason := why_not_local(request, self._origins):
            raise Forbidden(f"Without API keys this service {reason}. {_REMEDY}")
        return LOCAL_USER


def _address(request: Request) -> str:
    return request.client.host if request.client else ""
