"""A model's covariates, taken from one patient's record by a presentation's mapping."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date
from typing import Self

from app.fhir.elements import Json, codes, is_modified, part, parts, span_of, text, tokens
from app.fhir.observations import newest_result
from app.fhir.records import Entry, Search, Subject, Taken, nothing
from jssl.errors import DataError
from jssl.presentation import CovariateOutline, Outline, Presentation
from jssl.presentation.parts import FhirSource
from jssl.presentation.sources import age_unit, levels_by_answer

_DAYS_IN = {"day": 1, "week": 7}
_MONTHS_IN = {"month": 1, "year": 12}


@dataclass(frozen=True)
class Reading:
    """What was found for each mapped covariate; or, in `refusal`, why nothing was looked for."""

    subject: str | None = None
    taken: dict[str, Taken] = field(default_factory=dict)
    refusal: str | None = None

    @classmethod
    def of(
        cls,
        subject: Subject,
        search_for: Callable[[str], Search],
        presentation: Presentation,
        outline: Outline,
    ) -> Self:
        if refusal := _why_no_risk(subject.entry.resource):
            return cls(subject.entry.reference, refusal=refusal)
        taken = {}
        for name, covariate in outline.covariates.items():
            shown = presentation.covariate(name)
            if (source := shown.fhir) is None:
                continue
            if source.observation:
                taken[name] = newest_result(search_for(name), subject, source, shown, covariate)
            elif source.condition:
                taken[name] = _flag(search_for(name), subject, source, covariate)
            elif source.patient == "age":
                taken[name] = _age(subject, age_unit(covariate))
            else:
                taken[name] = _gender(subject, source, covariate)
        return cls(subject.entry.reference, taken)

    @property
    def values(self) -> Json:
        """What is missing is left out, and not null, so that it is never imputed."""
        return {name: own.value for name, own in self.taken.items() if own.value is not None}

    @property
    def warnings(self) -> list[str]:
        return [
            f"{name!r}{' is missing' if own.value is None else ''}: {' '.join(own.remarks)}"
            for name, own in self.taken.items()
            if own.remarks
        ]

    def to_dict(self, covariate_set: Collection[str]) -> Json:
        """What the covariate set used, and what the record lacks."""
        used = [
            {"covariate": name, "value": own.value, "recorded": own.recorded, "date": own.day}
            | {"reference": own.reference, "remarks": own.remarks}
            for name, own in self.taken.items()
            if own.value is not None and name in covariate_set
        ]
        missing = [
            {"covariate": name, "reason": " ".join(own.remarks)}
            for name, own in self.taken.items()
            if own.value is None
        ]
        return {"subject": self.subject, "used": used, "missing": missing}


def read_bundle(
    bundle: Json, wanted: str | None, day: date, presentation: Presentation, outline: Outline
) -> Reading:
    """`wanted` is a reference that picks the patient, if the Bundle has several."""
    search = Search.of(bundle)
    patients = search.of_type("Patient")
    if wanted:
        patients = [each for each in patients if wanted in (each.reference, each.full_url)]
    if not patients or any(each.resource != patients[0].resource for each in patients):
        raise DataError("The Bundle must hold one Patient, or `subject` must name one that it has.")
    return Reading.of(Subject(patients[0], day), lambda _: search, presentation, outline)


def _why_no_risk(patient: Json) -> str | None:
    has_died = patient.get("deceasedBoolean") not in (None, False)
    if has_died or patient.get("deceasedDateTime") or patient.get("_deceasedDateTime"):
        return "The record says that this patient has died."
    if any(text(link, "type") == "replaced-by" for link in parts(patient, "link")):
        return "This patient's record has been replaced by another."
    if is_modified(patient):
        return "The Patient resource has an extension that changes its meaning."
    return None


def _age(subject: Subject, unit: str) -> Taken:
    if (born := span_of(text(subject.entry.resource, "birthDate"))) is None:
        return nothing("The record has no date of birth.")
    oldest, youngest = (
        _completed(end.date(), subject.day, unit) for end in (born.first, born.last)
    )
    if oldest != youngest:
        return nothing("The date of birth is not exact enough.")
    if oldest < 0:
        return nothing("The date of birth is after the day of the prediction.")
    return Taken(oldest, subject.day.isoformat(), subject.entry.reference)


def _completed(born: date, day: date, unit: str) -> int:
    if unit in _DAYS_IN:
        return (day - born).days // _DAYS_IN[unit]
    months = 12 * (day.year - born.year) + day.month - born.month - (day.day < born.day)
    return months // _MONTHS_IN[unit]


def _gender(subject: Subject, source: FhirSource, covariate: CovariateOutline) -> Taken:
    level = levels_by_answer(source, covariate).get(text(subject.entry.resource, "gender"))
    if level is None:
        return nothing("The record has no gender that the model knows.")
    return Taken(level, reference=subject.entry.reference)


def _flag(
    search: Search, subject: Subject, source: FhirSource, covariate: CovariateOutline
) -> Taken:
    levels, wanted = levels_by_answer(source, covariate), set(source.condition or ())
    remarks, doubts = [], []
    for entry in search.of_type("Condition"):
        if wanted.isdisjoint(tokens(entry.resource, "code")):
            continue
        if reason := _why_not_counted(entry.resource, subject, source):
            remarks.append(f"A condition was not counted: it {reason}.")
        elif doubt := _why_uncertain(entry.resource):
            doubts.append(f"A condition was not used: it {doubt}.")
        else:
            return Taken(levels["present"], _since(entry), entry.reference)
    if not search.whole:
        doubts.append("Only part of the conditions was sent, and the rest may hold this one.")
    if doubts:
        return nothing(*dict.fromkeys(doubts))
    return Taken(levels["absent"], recorded="none recorded", remarks=tuple(dict.fromkeys(remarks)))


def _why_not_counted(condition: Json, subject: Subject, source: FhirSource) -> str | None:
    if _has_subject(condition) and not subject.owns(condition):
        return "is not recorded as this patient's"
    if void := codes(condition, "verificationStatus") & {"refuted", "entered-in-error"}:
        return "was refuted" if "refuted" in void else "was entered in error"
    if (onset := span_of(_onset(condition))) and subject.is_ahead(onset):
        return "began after the day of the prediction"
    has_ended = any(name.startswith("abatement") for name in condition)
    if status := codes(condition, "clinicalStatus"):
        has_ended = bool(status & {"inactive", "remission", "resolved"})
    ended = span_of(text(condition, "abatementDateTime"))
    if has_ended and not source.ever and not (ended and subject.is_ahead(ended)):
        return "is no longer active"
    return None


def _why_uncertain(condition: Json) -> str | None:
    if not _has_subject(condition):
        return "does not say whose it is"
    verified = codes(condition, "verificationStatus")
    if condition.get("verificationStatus") and "confirmed" not in verified:
        return "is not confirmed"
    return "has an extension that changes its meaning" if is_modified(condition) else None


def _has_subject(condition: Json) -> bool:
    return bool(text(part(condition, "subject"), "reference"))


def _onset(condition: Json) -> str:
    return text(condition, "onsetDateTime") or text(part(condition, "onsetPeriod"), "start")


def _since(entry: Entry) -> str | None:
    span = span_of(_onset(entry.resource) or text(entry.resource, "recordedDate"))
    return span.day if span else None
