"""One patient as JSON Schema, with what a form needs in `x-` keywords."""

from collections.abc import Mapping, Sequence
from typing import Any

from jssl.covariates.covariate import Covariate
from jssl.covariates.disclosure import invented_number, shown_levels, shown_range
from jssl.covariates.field import ANY_LEVEL


def patient_schema(
    covariates: Sequence[Covariate], sets: Mapping[str, Sequence[str]], smallest_count: int
) -> dict[str, Any]:
    required = set.intersection(*map(set, sets.values()))
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Patient",
        "type": "object",
        "properties": {
            c.name: _property(c, c.name in required, smallest_count) for c in covariates
        },
        "required": [c.name for c in covariates if c.name in required],
        "additionalProperties": False,
        "examples": [{c.name: _example(c, smallest_count) for c in covariates}],
        "x-order": [covariate.name for covariate in covariates],
        "x-covariate-sets": [
            {"name": name, "covariates": list(names)} for name, names in sets.items()
        ],
    }
    if all(len(names) > len(required) for names in sets.values()):
        schema["anyOf"] = [{"required": list(names)} for names in sets.values()]
    return schema


def _property(covariate: Covariate, is_required: bool, smallest_count: int) -> dict[str, Any]:
    json_type = {"numeric": "number", "boolean": "boolean", "categorical": "string"}[covariate.type]
    takes_null = covariate.missing > 0 or not is_required
    keywords: dict[str, Any] = {
        "title": covariate.label or covariate.name,
        "type": [json_type, "null"] if takes_null else json_type,
        "minimum": covariate.minimum,
        "maximum": covariate.maximum,
        "x-unit": covariate.unit,
        "x-imputable": covariate.missing > 0,
    }
    if ends := shown_range(covariate, smallest_count):
        keywords["x-training-range"] = list(ends)
        keywords["x-whole-numbers"] = covariate.whole_numbers
    if covariate.type == "categorical":
        levels = shown_levels(covariate, smallest_count)
        keywords["enum"] = [*(levels or [ANY_LEVEL]), *([None] if takes_null else [])]
        keywords["x-withheld-levels"] = levels != covariate.levels or None
        keywords["x-allow-new-levels"] = covariate.allow_new_levels or None
    return {keyword: value for keyword, value in keywords.items() if value is not None}


def _example(covariate: Covariate, smallest_count: int) -> Any:
    typical = covariate.typical
    if covariate.type == "boolean":
        return typical == "true"
    if covariate.type == "categorical":
        return typical if typical in shown_levels(covariate, smallest_count) else ANY_LEVEL
    number = invented_number(covariate)
    return int(number) if number.is_integer() else number
