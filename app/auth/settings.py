"""The settings for sign-on, rate limits and the audit. `app.settings.Settings` inherits them."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field, PositiveInt, SecretStr


class AccessSettings(BaseModel):
    rate_limit: PositiveInt | None = None
    audit_retention_days: Annotated[float, Field(gt=0, le=100_000)] | None = None
    max_audit_backlog: PositiveInt = 100_000

    oidc_issuer: str | None = None
    oidc_audience: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None
    oidc_scopes: str = "openid profile email"
    oidc_name_claim: str = "sub"
    oidc_role_claim: str = "roles"
    oidc_roles: dict[str, Literal["predict", "train", "admin"]] = {
        "jssl-predict": "predict",
        "jssl-train": "train",
        "jssl-admin": "admin",
    }
    oidc_projects_claim: str | None = None
    oidc_projects: dict[str, str] | None = None
