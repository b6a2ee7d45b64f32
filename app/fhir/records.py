"""The resources that a record system sent, and which of them are this patient's."""

import re
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, Self
from urllib.parse import parse_qs

from app.fhir.elements import Json, Span, part, parts, text

ID = re.compile(r"[A-Za-z0-9.-]{1,64}")
_URN = re.compile(r"urn:(uuid|oid):[A-Za-z0-9.-]+")
# The furthest that any zone's day runs ahead of UTC.
_ZONES = timedelta(hours=14)


@dataclass(frozen=True)
class Entry:
    resource: Json
    full_url: str = ""

    @property
    def reference(self) -> str | None:
        identifier = text(self.resource, "id")
        if ID.fullmatch(identifier):
            return f"{self.resource['resourceType']}/{identifier}"
        return self.full_url if _URN.fullmatch(self.full_url) else None


@dataclass(frozen=True)
class Search:
    """What one query gave. It is not `whole` if more pages exist, or the server failed midway."""

    entries: list[Entry] = field(default_factory=list)
    whole: bool = True
    newest_first: bool = False
    """Whether the server says, in its `self` link, that it sorted them so."""

    @classmethod
    def of(cls, sent: Json | None) -> Self:
        """From a Bundle, one resource, or None for no data."""
        if sent is None or sent.get("resourceType") != "Bundle":
            return cls([Entry(sent)] if sent else [])
        entries, whole, matches = [], True, 0
        for entry in parts(sent, "entry"):
            resource = part(entry, "resource")
            if resource.get("resourceType") == "Bundle":  # as in the response to a batch
                inner = cls.of(resource)
                entries += inner.entries
                whole &= inner.whole
            elif resource.get("resourceType") == "OperationOutcome":
                severities = {text(issue, "severity") for issue in parts(resource, "issue")}
                whole &= not severities & {"error", "fatal"}
            elif resource:
                entries.append(Entry(resource, text(entry, "fullUrl")))
                matches += text(part(entry, "search"), "mode") in ("", "match")
            whole &= text(part(entry, "response"), "status")[:1] not in ("4", "5")
        links = {text(link, "relation"): text(link, "url") for link in parts(sent, "link")}
        is_later_page = bool(links.keys() & {"previous", "prev"})
        total: Any = sent.get("total")
        is_paged = is_later_page or "next" in links or (type(total) is int and total > matches)
        order = parse_qs(links.get("self", "").partition("?")[2]).get("_sort", [""])[0]
        is_sorted = whole and not is_later_page and order.split(",")[0] == "-date"
        return cls(entries, whole and not is_paged, is_sorted)

    def of_type(self, resource_type: str) -> list[Entry]:
        return [each for each in self.entries if each.resource.get("resourceType") == resource_type]


@dataclass(frozen=True)
class Subject:
    """The patient, as of the day that the prediction starts from."""

    entry: Entry
    day: date
    server: str = ""
    """The base address of the record system, if known."""

    def owns(self, resource: Json) -> bool:
        reference = text(part(resource, "subject"), "reference").partition("/_history/")[0]
        if not reference or reference == self.entry.full_url:
            return bool(reference)
        base, found, identifier = f"/{reference}".rpartition("/Patient/")
        if not found or identifier != self.entry.resource.get("id"):
            return False
        # The same id on another server is another person.
        ours = self.server.rstrip("/") or self.entry.full_url.rpartition("/Patient/")[0]
        return not base or not ours or base[1:] == ours

    def is_ahead(self, span: Span) -> bool:
        return span.first - datetime.combine(self.day, time.max, UTC) > _ZONES


@dataclass(frozen=True)
class Taken:
    """One covariate's value, or None and the reason. No remark quotes a value."""

    value: float | str | None = None
    day: str | None = None
    reference: str | None = None
    recorded: str | None = None
    """How the record gave it, if that differs from the value."""
    remarks: tuple[str, ...] = ()
    is_doubtful: bool = False


def nothing(*remarks: str) -> Taken:
    return Taken(remarks=remarks)
