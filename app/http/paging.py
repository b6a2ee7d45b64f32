"""Lists as `{items, next}`."""

from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar
from urllib.parse import quote, urlencode

import sqlalchemy as sa
from fastapi import Depends, Query, Request
from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from app.http.schemas import LARGEST_INTEGER

Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="The path of the next page; null on the last.")


@dataclass
class Paging:
    request: Request
    limit: Annotated[int, Query(ge=1, le=1000)] = 100
    cursor: Annotated[int, Query(ge=0, le=LARGEST_INTEGER, description="Taken from `next`.")] = 0

    def of_rows(self, session: Session, query: sa.Select[Any]) -> dict[str, Any]:
        """A table's rows, newest first. Rows added between pages shift nothing."""
        serial = query.column_descriptions[0]["entity"].serial
        if self.cursor:
            query = query.where(serial < self.cursor)
        rows = session.scalars(query.order_by(serial.desc()).limit(self.limit + 1)).all()
        items = rows[: self.limit]
        has_more = len(rows) > self.limit
        return {"items": items, "next": self._link(items[-1].serial) if has_more else None}

    def of_list(self, items: list[Any]) -> dict[str, Any]:
        end = self.cursor + self.limit
        has_more = end < len(items)
        return {"items": items[self.cursor : end], "next": self._link(end) if has_more else None}

    def _link(self, cursor: int) -> str:
        query = urlencode({**self.request.query_params, "cursor": cursor})
        return f"{quote(self.request.scope['path'])}?{query}"


PagingDep = Annotated[Paging, Depends()]
