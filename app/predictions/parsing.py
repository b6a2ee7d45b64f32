"""From a request's bytes to a checked question."""

import json
from typing import Any, TypeVar

import orjson
from starlette.datastructures import QueryParams

from app.errors import InvalidRequest
from app.http.bodies import parse_body
from app.predictions.schemas import BundleBody, PatientsRequest, PredictionRequest
from jssl.errors import DataError

Question = TypeVar("Question", bound=PatientsRequest)

BUNDLE_PARAMETERS = ("times", "intervals", "event_free_at", "subject", "index_date")


def read_question(body: bytes, query: bytes = b"") -> PredictionRequest:
    """The body is a request, or a FHIR Bundle with the request's other fields in the query."""
    if b'"resourceType"' in body and (bundle := _bare_bundle(body)):
        refuse_repeated_keys(body)
        fields = {"patients": [{}], **_options(QueryParams(query))}
        question = parse_body(orjson.dumps(fields), PredictionRequest)
        return question.model_copy(update={"patients": [bundle]})
    if query and (named := [name for name in BUNDLE_PARAMETERS if name in QueryParams(query)]):
        raise InvalidRequest([(name, "Put this in the body, not the address.") for name in named])
    return parse_patients(body, PredictionRequest)


def parse_patients(body: bytes, request_type: type[Question]) -> Question:
    question = parse_body(body, request_type)
    # Every key has its colon. If none is left over, the parser has dropped no key.
    if body.count(b":") != len(question.model_fields_set) + sum(map(len, question.patients)):
        refuse_repeated_keys(body)
    return question


def refuse_repeated_keys(body: bytes) -> None:
    """Of two values for one key JSON parsers keep the last, which nobody may have meant."""
    repeats: list[tuple[dict[str, Any], str]] = []

    def note_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        holder = dict(pairs)
        if len(holder) < len(pairs) and not repeats:
            keys = zip((key for key, _ in pairs), [*holder, None], strict=False)
            repeats.append((holder, next(key for key, first in keys if key != first)))
        return holder

    try:
        document = json.loads(body, object_pairs_hook=note_repeats)
    except RecursionError:
        raise InvalidRequest([("body", "This is nested too deeply.")]) from None
    for holder, key in repeats:
        rows = (n for n, each in enumerate(document.get("patients") or (), 1) if each is holder)
        raise DataError("This key is given twice. Keep one.", key[:200], next(rows, None))


def _bare_bundle(body: bytes) -> dict[str, Any] | None:
    sent = parse_body(body, BundleBody)
    if sent.resourceType is None:
        return None
    return orjson.loads(body)


def _options(query: QueryParams) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name in query.keys() - {"_format"}:
        texts = query.getlist(name)
        if name == "times":
            options[name] = [_literal(time) for text in texts for time in text.split(",")]
        elif len(texts) > 1:
            raise InvalidRequest([(name, "This is given twice.")])
        else:
            options[name] = texts[0] if name in ("subject", "index_date") else _literal(texts[0])
    if "patients" in options:
        raise InvalidRequest([("patients", "The Bundle is the patient.")])
    return options


def _literal(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        return text
