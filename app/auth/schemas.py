from datetime import datetime
from typing import Literal

from pydantic import AwareDatetime, BaseModel, Field

from app.auth.roles import Role
from app.http.schemas import LARGEST_INTEGER, Name, Reply, RequestBody


class Identity(BaseModel):
    keys_required: bool
    name: str | None
    role: Role | None
    projects: list[str] | None = Field(None, description="Absent for a caller with every project.")
    sign_on: bool = Field(False, description="Present if the pages can sign in through an issuer.")


class KeyRequest(RequestBody):
    """A limit that is left out is the caller's own. None may be wider than the caller's."""

    name: Name = Field(examples=["ward-7"])
    role: Literal["predict", "train", "admin"] = Field(examples=["predict"])
    projects: list[Name] | None = Field(None, min_length=1, max_length=100)
    expires_at: AwareDatetime | None = None
    rate_limit: int | None = Field(None, ge=1, le=LARGEST_INTEGER, description="Requests a minute.")


class KeyReply(Reply):
    name: str
    role: Role
    state: Literal["active", "expired", "revoked"]
    projects: list[str] | None = Field(description="Null is every project.")
    rate_limit: int | None
    created_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None


class NewKey(KeyReply):
    key: str = Field(description="Shown this once: only its hash is stored.")


class Authorization(RequestBody):
    """What the issuer sent the browser back with."""

    code: str = Field(max_length=8_000)
    state: str = Field(max_length=200)


class SignedOn(BaseModel):
    token: str
    expires_in: int
