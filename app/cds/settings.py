"""The settings of CDS Hooks. They are part of `app.settings.Settings`."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

_PRIVATE_PARTS = {"d", "k"}


class RecordSystem(BaseModel):
    """A caller whose signed tokens are trusted. Without `projects`, it sees every one."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    issuer: str = Field(min_length=1)
    jwks_url: (
        Annotated[str, Field(pattern=r"^(https://|http://(localhost|127\.0\.0\.1)[:/])")] | None
    ) = None
    jwks: dict[str, list[dict[str, Any]]] | None = None
    projects: tuple[str, ...] | None = None

    @model_validator(mode="after")
    def _has_public_keys(self) -> Self:
        if (self.jwks is None) == (self.jwks_url is None):
            raise ValueError("give each client either `jwks` or `jwks_url`")
        keys = [] if self.jwks is None else self.jwks.get("keys")
        if self.jwks is not None and not keys:
            raise ValueError("`jwks` needs `keys`")
        if any(_PRIVATE_PARTS & key.keys() for key in keys or ()):
            raise ValueError("`jwks` takes public keys only")
        return self


class CdsSettings(BaseModel):
    public_url: Annotated[str, Field(pattern=r"^https?://[^\s?#]+$")] | None = None
    cds_clients: tuple[RecordSystem, ...] = ()

    @field_validator("public_url")
    @classmethod
    def _without_last_slash_in_url(cls, url: str | None) -> str | None:
        return url and url.rstrip("/")

    @field_validator("cds_clients")
    @classmethod
    def _have_an_audience(
        cls, clients: tuple[RecordSystem, ...], info: ValidationInfo
    ) -> tuple[RecordSystem, ...]:
        if clients and not info.data.get("public_url"):
            raise ValueError("set JSSL_PUBLIC_URL too, which their tokens name as the audience")
        if len({client.issuer for client in clients}) < len(clients):
            raise ValueError("an issuer is listed twice")
        return clients
