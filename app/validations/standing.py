"""What a version's validations add up to. It is safe to show to anyone who may predict."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa
from pydantic import BaseModel, Field
from sqlalchemy.orm import Session, defer

from app.registry.tables import ModelVersion
from app.validations.reading import opened
from app.validations.tables import StoredValidation
from jssl.evaluation import Validation
from jssl.findings import Finding

State = Literal["none", "nested", "external"]

# These speak of the model or of its figures, and of no single patient.
_CONCERNS = (
    "poor_performance",
    "miscalibrated",
    "training_overlap",
    "unsupported_time",
    "early_start",
    "dependent_entry",
    "design_not_stated",
    "outcome_leak",
    "unseen_values",
)
_FEWEST_EVENTS = 10
_WORDS = {
    "none": "Not validated",
    "nested": "Cross-validated on its training cohort only",
    "external": "Validated on another cohort",
}

# Reports of release 0.1.0 have no stored conclusion. They are long, and never change or multiply.
_of_first_release: dict[str, dict[str, Any]] = {}


class Headline(BaseModel):
    """One cause's figures at the last time that was scored."""

    cause: str
    time: float
    auc: float | None
    ipa: float | None
    observed_expected: float | None


class Standing(BaseModel):
    state: State = Field(
        "none", description="The strongest kind of validation. Read `concerns` too."
    )
    concerns: list[Finding] = Field([], description="The serious findings of all its validations.")
    summary: str = Field(f"{_WORDS['none']}.", description="Both, in one sentence.")
    validations: int = 0
    validated_at: datetime | None = Field(None, description="Of the latest one of that kind.")
    figures: list[Headline] = Field([], description="From that one, where events are enough.")


def conclusion_of(report: Validation) -> dict[str, Any]:
    figures = [
        Headline(
            cause=entry.cause,
            time=entry.time,
            auc=entry.auc.estimate,
            ipa=entry.ipa.estimate,
            observed_expected=entry.observed_expected.estimate,
        ).model_dump()
        | {"events": entry.events}
        for entry in report.performance
        if entry.time == report.times[-1]
    ]
    serious = [each for each in report.findings if each["severity"] == "serious"]
    return {"concerns": [each for each in serious if each["code"] in _CONCERNS], "figures": figures}


def stored_conclusion(validation: StoredValidation) -> dict[str, Any]:
    if validation.conclusion is None and validation.id not in _of_first_release:
        _of_first_release[validation.id] = conclusion_of(opened(validation.report))
    return validation.conclusion or _of_first_release[validation.id]


def standing_of(
    session: Session, versions: Iterable[ModelVersion], smallest_count: int = _FEWEST_EVENTS
) -> dict[tuple[str, int], Standing]:
    """By model and number. Figures that rest on fewer events than `smallest_count` are left out."""
    stored: dict[tuple[str, int], list[StoredValidation]] = {
        (each.model, each.version): [] for each in versions
    }
    query = (
        sa.select(StoredValidation)
        .where(sa.tuple_(StoredValidation.model, StoredValidation.version).in_(list(stored)))
        .options(defer(StoredValidation.report), defer(StoredValidation.request))
        .order_by(StoredValidation.serial.desc())
    )
    for validation in session.scalars(query) if stored else ():
        stored[validation.model, validation.version].append(validation)
    return {key: standing_from(own, smallest_count) for key, own in stored.items()}


def standing_from(
    newest_first: Sequence[StoredValidation], smallest_count: int = _FEWEST_EVENTS
) -> Standing:
    concerns: dict[str, Finding] = {}
    latest: dict[State, dict[str, Any]] = {}
    for validation in newest_first:
        conclusion = stored_conclusion(validation)
        concerns = {each["code"]: each for each in conclusion["concerns"]} | concerns
        # A score on training rows validates nothing.
        if all(each["code"] != "training_overlap" for each in conclusion["concerns"]):
            figures = [each for each in conclusion["figures"] if each["events"] >= smallest_count]
            kind: State = "external" if validation.method == "external" else "nested"
            latest.setdefault(kind, {"validated_at": validation.created_at, "figures": figures})
    state: State = "external" if "external" in latest else "nested" if latest else "none"
    return Standing(
        state=state,
        concerns=list(concerns.values()),
        summary=_summary(state, concerns),
        validations=len(newest_first),
        **latest.get(state, {}),
    )


def _summary(state: State, concerns: dict[str, Finding]) -> str:
    if "poor_performance" in concerns:
        return "Failed a validation: it predicted worse than one risk for everyone."
    if "miscalibrated" in concerns:
        return "Failed a validation: its risks were far from those observed."
    return _WORDS[state] + (", with serious concerns." if concerns else ".")
