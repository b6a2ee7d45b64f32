"""Whether a client asks for FHIR, and how OpenAPI describes that reply."""

import re
from typing import Any

from app.errors import ServiceError

FHIR_MEDIA_TYPE = "application/fhir+json"
_ANY_FHIR_FORM = re.compile(r"fhir|(application|text)/xml|turtle")

_BUNDLE_SCHEMA = {
    "type": "object",
    "description": "A FHIR R4 Bundle with one RiskAssessment for each patient, in the order sent.",
    "required": ["resourceType", "type", "entry"],
    "properties": {
        "resourceType": {"const": "Bundle"},
        "type": {"const": "collection"},
        "entry": {"type": "array", "items": {"type": "object"}},
    },
}
FHIR_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"content": {FHIR_MEDIA_TYPE: {"schema": _BUNDLE_SCHEMA}}}
}


class NotAcceptable(ServiceError):
    status = 406


def wants_fhir(accept: str, offered: bool = True) -> bool:
    """True if the Accept header names FHIR, and ranks plain JSON no higher.

    Raises if it takes only forms of FHIR that are not `offered`, or that we lack.
    """
    accept = accept.lower()
    if not _ANY_FHIR_FORM.search(accept):
        return False
    qualities: dict[str, float] = {}
    for media_type, quality in map(_quality, accept.split(",")):
        qualities[media_type] = max(quality, qualities.get(media_type, 0))
    fhir, plain = qualities.get(FHIR_MEDIA_TYPE, 0), qualities.get("application/json", 0)
    if offered and fhir > 0 and fhir >= plain:
        return True
    asked = [name for name, quality in qualities.items() if quality and _ANY_FHIR_FORM.search(name)]
    if plain or not asked:
        return False
    if qualities.get("*/*") or qualities.get("application/*"):
        # Browsers name XML too, and mean no FHIR by it.
        return offered and FHIR_MEDIA_TYPE not in qualities and any("fhir" in x for x in asked)
    raise NotAcceptable(
        f"The only FHIR form is R4 in JSON, from predict/risk. Accept {FHIR_MEDIA_TYPE} there, "
        "or application/json."
    )


def accept_for(format_parameter: str) -> str:
    """FHIR's `_format`, which overrides the Accept header. A bare + in an address is a space."""
    named = format_parameter.replace(" ", "+").lower()
    return FHIR_MEDIA_TYPE if named in ("json", "application/json", FHIR_MEDIA_TYPE) else "fhir"


def _quality(media_range: str) -> tuple[str, float]:
    media_type, *rest = (part.strip() for part in media_range.split(";"))
    parameters = {name: value.strip('"') for name, _, value in (x.partition("=") for x in rest)}
    if not parameters.get("fhirversion", "4.0").startswith("4.0"):
        media_type = "another release of fhir"
    try:
        return media_type, float(parameters.get("q", "1"))
    except ValueError:
        return media_type, 0
