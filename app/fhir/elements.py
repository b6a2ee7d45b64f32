"""Parts of resources, read so that a malformed one is absent rather than an error."""

import calendar
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any

Json = dict[str, Any]

_DATE = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d))?)?", re.ASCII)
_INSTANT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)", re.ASCII)


def part(holder: Json, name: str) -> Json:
    found = holder.get(name)
    return found if isinstance(found, dict) else {}


def parts(holder: Json, name: str) -> list[Json]:
    found = holder.get(name)
    return [each for each in found if isinstance(each, dict)] if isinstance(found, list) else []


def text(holder: Json, name: str) -> str:
    found = holder.get(name)
    return found if isinstance(found, str) else ""


def tokens(holder: Json, name: str) -> list[str]:
    """A CodeableConcept's codings, each as `system|code`."""
    codings = parts(part(holder, name), "coding")
    return [f"{text(coding, 'system')}|{text(coding, 'code')}" for coding in codings]


def codes(holder: Json, name: str) -> set[str]:
    return {token.rpartition("|")[2] for token in tokens(holder, name)}


def is_modified(resource: Json) -> bool:
    """FHIR forbids using a resource whose meaning something unknown may have changed."""
    return bool(resource.get("modifierExtension") or resource.get("implicitRules"))


@dataclass(frozen=True)
class Span:
    """The first and last moment that a date may mean: FHIR allows a bare year or month."""

    first: datetime
    last: datetime
    day: str
    """As written, without the time of day."""


def span_of(written: str) -> Span | None:
    with suppress(ValueError, OverflowError):
        if _INSTANT.fullmatch(written):
            moment = datetime.fromisoformat(written).astimezone(UTC)
            return Span(moment, moment, written[:10])
        if found := _DATE.fullmatch(written):
            year, month, day = (int(number) if number else None for number in found.groups())
            first = date(year or 0, 1 if month is None else month, 1 if day is None else day)
            last_month = month or 12
            last_day = day or calendar.monthrange(first.year, last_month)[1]
            last = date(first.year, last_month, last_day)
            ends = datetime.combine(first, time.min, UTC), datetime.combine(last, time.max, UTC)
            return Span(*ends, written)
    return None
