"""A new version takes over its model's presentation."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.registry.tables import ModelVersion
from jssl.findings import note

Json = dict[str, Any]


def with_inheritance(session: Session, name: str, fields: Json) -> Json:
    """A new version's columns, with the presentation of the newest version that has one."""
    if fields.get("presentation") is not None or not fields.get("outline"):
        return fields
    earlier = session.scalar(
        sa.select(ModelVersion)
        .where(ModelVersion.model == name, ModelVersion.presentation.is_not(None))
        .order_by(ModelVersion.version.desc())
        .limit(1)
    )
    if earlier is None:
        return fields
    # Not at the top: a worker's own process needs pandas for nothing else.
    from jssl.presentation import Outline, inherit_presentation

    outlines = map(Outline.model_validate, (earlier.outline, fields["outline"]))
    presentation, dropped = inherit_presentation(earlier.shown, *outlines)
    summary = fields["summary"]
    if dropped:
        # A level's name is left out: it may be that of one patient in the earlier cohort.
        places = dict.fromkeys("".join(place.partition(".levels")[:2]) for place in dropped)
        message = (
            f"The presentation came from version {earlier.version}, without the parts that do not "
            f"fit this model or may be in another unit: {', '.join(places)}."
        )
        findings = [*summary.get("findings", ()), note("presentation_dropped", message)]
        summary = summary | {"findings": findings}
    return fields | {"presentation": presentation.to_dict(), "summary": summary}
