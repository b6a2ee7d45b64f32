"""One patient of a version as JSON Schema, with the labels and units of its presentation."""

from typing import Any

from app.registry.describing import complete, smallest_count, withholding_for
from app.registry.tables import ModelVersion
from app.services import Services
from jssl.presentation.parts import ShownCovariate


def patient_schema(services: Services, version: ModelVersion) -> dict[str, Any]:
    schema = services.models.load(version).schema.json_schema(smallest_count(services.settings))
    withholding = withholding_for(services.settings, complete(services, version))
    for name, keywords in schema["properties"].items():
        rare = withholding.rare[name] if withholding else set()
        keywords |= _shown(version.shown.covariate(name), rare)
    return schema


def _shown(shown: ShownCovariate, rare: set[str]) -> dict[str, Any]:
    keywords = {
        "title": shown.label,
        "description": shown.help,
        "x-units": shown.units,
        "x-level-labels": {k: label for k, label in shown.levels.items() if k not in rare},
    }
    return {keyword: value for keyword, value in keywords.items() if value}
