"""Verifies JSON Web Tokens against the public keys that their issuer publishes."""

import asyncio
import logging
import math
import time
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import httpx
import orjson
from joserfc import jwk, jws, jwt
from joserfc.errors import ClaimError, ExpiredTokenError, JoseError

from app.auth.local import is_loopback
from app.errors import SetupError, Unauthenticated, Unavailable

Json = dict[str, Any]

# With a symmetric algorithm, whoever could check a token could also make one.
_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]
_REGISTRY = jws.JWSRegistry(algorithms=[*_ALGORITHMS, "Ed25519"], strict_check_header=False)
_MALFORMED = (JoseError, ValueError, TypeError, KeyError, AttributeError)

_CLOCK_SKEW_SECONDS = 30
_TIMEOUT_SECONDS = 5
_ASK_AT_MOST_EVERY_SECONDS = 1
_RENEW_AFTER_SECONDS = 300
_TRUSTED_SECONDS = 24 * 3600

logger = logging.getLogger(__name__)


class Expired(Unauthenticated):
    """A genuine key or token that has run out, and so is no guess."""


def is_token(credential: str) -> bool:
    return credential.startswith("ey") and credential.count(".") == 2


def claimed_issuer(token: str) -> str | None:
    """Not verified: only for choosing among the issuers that are trusted."""
    with suppress(*_MALFORMED):
        issuer = orjson.loads(jws.extract_compact(token.encode()).payload)["iss"]
        return issuer if isinstance(issuer, str) else None
    return None


def is_protected(url: str) -> bool:
    """Whether nobody on the network could change what this address answers."""
    with suppress(httpx.InvalidURL):
        address = httpx.URL(url)
        return address.scheme == "https" or (address.scheme == "http" and is_loopback(address.host))
    return False


def ask_issuer(method: str, url: str, **options: Any) -> httpx.Response:
    if not is_protected(url):
        raise ValueError("an address of the issuer's is not https")
    is_remote = not is_loopback(httpx.URL(url).host)
    return httpx.request(method, url, timeout=_TIMEOUT_SECONDS, trust_env=is_remote, **options)


class Issuer:
    """One trusted issuer. Its keys are given, or at `jwks_url`, or else found by discovery."""

    def __init__(self, name: str, jwks_url: str | None = None, jwks: Json | None = None) -> None:
        if jwks is None and not is_protected(jwks_url or name):
            raise SetupError(f"The address of an issuer starts with https://: {jwks_url or name}")
        self.name = name
        self._jwks_url = jwks_url
        self._jwks = jwks
        self._metadata: Json = {}
        self._keys: list[jwk.Key] = []
        self._asked_at = self._answered_at = -math.inf
        self._asking: asyncio.Task[None] | None = None

    async def verify(self, token: str, audiences: Collection[str]) -> Json:
        """The claims of a token that this issuer signed for one of the audiences, still in date."""
        if not audiences:
            raise ValueError("Without an audience, a token for any other service would pass.")
        await self._keep_fresh()
        claims = self._signed_claims(token)
        if claims is None:
            # The issuer may have changed its keys.
            await asyncio.shield(self._ask())
            claims = self._signed_claims(token)
        if claims is None:
            if self._answered_at < self._asked_at:
                raise self._unavailable()
            raise Unauthenticated("This token is not signed with a public key of the issuer's.")
        expected = jwt.JWTClaimsRegistry(
            leeway=_CLOCK_SKEW_SECONDS,
            iss={"essential": True, "value": self.name},
            aud={"essential": True, "values": list(audiences)},
            exp={"essential": True},
        )
        try:
            expected.validate(claims)
        except ExpiredTokenError:
            raise Expired("This token has expired. Sign in again.") from None
        except ClaimError as error:
            raise Unauthenticated(f"This token's `{error.claim}` is missing or wrong.") from None
        return claims

    async def endpoint(self, name: str) -> str:
        """An address from the discovery document."""
        await self._keep_fresh()
        if not is_protected(url := str(self._metadata.get(name))):
            raise Unavailable(f"The issuer {self.name} names no https `{name}`.")
        return url

    def _signed_claims(self, token: str) -> Json | None:
        try:
            header = jws.extract_compact(token.encode()).headers()
            _REGISTRY.get_alg(header["alg"])
        except _MALFORMED:
            raise Unauthenticated("This is no token signed with an asymmetric key.") from None
        for key in self._keys:
            if key.kid is None or header.get("kid") in (None, key.kid):
                with suppress(*_MALFORMED):
                    return {**jwt.decode(token, key, registry=_REGISTRY).claims}
        return None

    async def _keep_fresh(self) -> None:
        """Renews ageing keys in the background. Callers wait only if there are none to trust."""
        age = time.monotonic() - self._answered_at
        if age > _TRUSTED_SECONDS:
            await asyncio.shield(self._ask())
            if self._answered_at < self._asked_at:
                raise self._unavailable()
        elif age > _RENEW_AFTER_SECONDS:
            self._ask()

    def _ask(self) -> asyncio.Task[None]:
        """One request at a time, and few, however many bad tokens arrive."""
        if self._asking is None or self._asking.done():
            self._asking = asyncio.create_task(self._renew())
        return self._asking

    async def _renew(self) -> None:
        await asyncio.sleep(max(0, self._asked_at + _ASK_AT_MOST_EVERY_SECONDS - time.monotonic()))
        try:
            self._metadata, self._keys = await asyncio.to_thread(self._fetch)
        except (httpx.HTTPError, *_MALFORMED) as error:
            fields = {"issuer": self.name, "reason": str(error)}
            logger.warning("issuer unavailable", extra={"fields": fields})
            self._asked_at = time.monotonic()
        else:
            self._asked_at = self._answered_at = time.monotonic()

    def _fetch(self) -> tuple[Json, list[jwk.Key]]:
        if self._jwks is not None:
            return {}, _usable_keys(self._jwks)
        metadata = {"jwks_uri": self._jwks_url or ""}
        if self._jwks_url is None:
            metadata = _get(f"{self.name.rstrip('/')}/.well-known/openid-configuration")
            if metadata["issuer"] != self.name:
                raise ValueError(f"it calls itself {metadata['issuer']!r}")
        return metadata, _usable_keys(_get(metadata["jwks_uri"]))

    def _unavailable(self) -> Unavailable:
        return Unavailable(f"The keys of {self.name} cannot be fetched. The log says why.")


def _usable_keys(jwks: Json) -> list[jwk.Key]:
    keys = []
    for published in jwks["keys"]:
        # One key of a kind that we do not know must not spoil the others.
        with suppress(*_MALFORMED):
            keys.append(jwk.import_key(published))
    return keys


def _get(url: str) -> Json:
    return ask_issuer("GET", url).raise_for_status().json()
