from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from app.database import Base


class UsedToken(Base):
    """A record system's token, remembered until it expires so that it works only once."""

    __tablename__ = "used_tokens"

    digest: Mapped[str] = mapped_column(unique=True)
    expires_at: Mapped[datetime] = mapped_column(index=True)
