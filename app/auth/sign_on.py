"""Single sign-on: callers from an OpenID Connect issuer's tokens, and the flow that gets one."""

import asyncio
import base64
import hashlib
import re
import secrets
import time
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import quote_plus

import httpx

from app.auth.roles import KEY_ROLES, Caller
from app.auth.settings import AccessSettings
from app.auth.tokens import Issuer, Json, ask_issuer
from app.errors import Forbidden, SetupError, Unauthenticated, Unavailable
from app.http.schemas import NAME_PATTERN

_EVERY_PROJECT = "*"
_PROJECT = re.compile(NAME_PATTERN)


class Attempt(NamedTuple):
    """The secrets of one sign-in. The browser keeps them, so any API process can finish it."""

    state: str
    nonce: str
    verifier: str

    @classmethod
    def new(cls) -> "Attempt":
        return cls(*(secrets.token_urlsafe(32) for _ in cls._fields))


class SignOn:
    def __init__(self, issuer: Issuer, settings: AccessSettings) -> None:
        self._issuer = issuer
        self._settings = settings
        self.client_id = settings.oidc_client_id or ""
        self._audiences = [name for name in (settings.oidc_audience, self.client_id) if name]

    async def caller(self, token: str) -> Caller:
        return self._caller(await self._issuer.verify(token, self._audiences))

    async def authorization_url(self, attempt: Attempt, redirect_url: str) -> str:
        """Starts the authorization-code flow, with PKCE (RFC 7636)."""
        challenge = base64.urlsafe_b64encode(hashlib.sha256(attempt.verifier.encode()).digest())
        query = {
            "response_type": "code",
            "client_id": self.client_id,
            "redirect_uri": redirect_url,
            "scope": self._settings.oidc_scopes,
            "state": attempt.state,
            "nonce": attempt.nonce,
            "code_challenge": challenge.decode().rstrip("="),
            "code_challenge_method": "S256",
        }
        endpoint = await self._issuer.endpoint("authorization_endpoint")
        return str(httpx.URL(endpoint).copy_merge_params(query))

    async def redeem(
        self, attempt: Attempt, code: str, redirect_url: str
    ) -> tuple[Caller, str, int]:
        """Who signed in, their ID token, and the seconds that it lasts."""
        form = {
            "grant_type": "authorization_code",
            "code": code,
            "redirect_uri": redirect_url,
            "code_verifier": attempt.verifier,
        }
        endpoint = await self._issuer.endpoint("token_endpoint")
        token = await asyncio.to_thread(self._id_token, endpoint, form)
        claims = await self._issuer.verify(token, [self.client_id])
        if claims.get("nonce") != attempt.nonce:
            raise Unauthenticated("The issuer's token is for another sign-in. Sign in again.")
        return self._caller(claims), token, int(claims["exp"] - time.time())

    def _id_token(self, endpoint: str, form: dict[str, str]) -> str:
        options: Json = {"data": form | {"client_id": self.client_id}}
        if secret := self._settings.oidc_client_secret:
            basic = quote_plus(self.client_id), quote_plus(secret.get_secret_value())
            options = {"data": form, "auth": basic}
        with suppress(httpx.HTTPError, ValueError, KeyError, TypeError):
            reply = ask_issuer("POST", endpoint, **options)
            if reply.is_client_error:
                raise Unauthenticated(f"The issuer refused the sign-in: {reply.json()['error']}.")
            return str(reply.raise_for_status().json()["id_token"])
        raise Unavailable(f"The issuer {self._issuer.name} gave no ID token. Try again.")

    def _caller(self, claims: Json) -> Caller:
        settings = self._settings
        name = _claim(claims, settings.oidc_name_claim)
        if not (name and isinstance(name, str) and name.isprintable()):
            raise Unauthenticated(f"This token's `{settings.oidc_name_claim}` is missing or wrong.")
        granted = [settings.oidc_roles.get(v) for v in _values(claims, settings.oidc_role_claim)]
        roles = [role for role in KEY_ROLES if role in granted]
        if not roles:
            raise Forbidden(
                f"Your account has no role here: its `{settings.oidc_role_claim}` holds none of "
                "JSSL_OIDC_ROLES. Ask the service's administrator."
            )
        # No key's name has a colon, so a person never passes for a key in the audit.
        return Caller(f"sso:{name}", roles[-1], self._projects(claims))

    def _projects(self, claims: Json) -> frozenset[str] | None:
        if self._settings.oidc_projects_claim is None:
            return None
        names = _values(claims, self._settings.oidc_projects_claim)
        if (mapping := self._settings.oidc_projects) is not None:
            names = [mapping[name] for name in names if name in mapping]
        return None if _EVERY_PROJECT in names else frozenset(filter(_PROJECT.fullmatch, names))


def configured_sign_on(settings: AccessSettings) -> SignOn | None:
    """Half a configuration is refused, since it would leave more open than was meant."""
    if settings.oidc_issuer is None:
        for name, default in AccessSettings():
            if name.startswith("oidc_") and getattr(settings, name) != default:
                raise SetupError(f"JSSL_{name.upper()} needs JSSL_OIDC_ISSUER.")
        return None
    if not (settings.oidc_audience or settings.oidc_client_id):
        raise SetupError("JSSL_OIDC_ISSUER needs JSSL_OIDC_CLIENT_ID or JSSL_OIDC_AUDIENCE.")
    if settings.oidc_projects is not None and settings.oidc_projects_claim is None:
        raise SetupError("JSSL_OIDC_PROJECTS needs JSSL_OIDC_PROJECTS_CLAIM.")
    for project in (settings.oidc_projects or {}).values():
        if project != _EVERY_PROJECT and not _PROJECT.fullmatch(project):
            raise SetupError(f"JSSL_OIDC_PROJECTS: {project!r} is no name for a project.")
    return SignOn(Issuer(settings.oidc_issuer), settings)


def _claim(claims: Any, path: str) -> Any:
    """By its name, or else by a path with dots, such as Keycloak's `realm_access.roles`."""
    if not isinstance(claims, dict):
        return None
    first, dot, rest = path.partition(".")
    return claims.get(path) if path in claims or not dot else _claim(claims.get(first), rest)


def _values(claims: Json, path: str) -> list[str]:
    found = _claim(claims, path)
    # Only OAuth's scopes are lists in one string. A lone group's name may hold spaces.
    if path in ("scope", "scp") and isinstance(found, str):
        return found.split()
    return [v for v in (found if isinstance(found, list) else [found]) if isinstance(v, str)]
