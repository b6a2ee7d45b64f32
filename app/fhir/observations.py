"""The newest usable result among a patient's Observations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from app.fhir.elements import Json, Span, is_modified, part, parts, span_of, text, tokens
from app.fhir.records import Search, Subject, Taken, nothing
from jssl.presentation import CovariateOutline
from jssl.presentation.parts import FhirSource, ShownCovariate
from jssl.presentation.sources import levels_by_answer
from jssl.presentation.units import converted, unit_factors
from jssl.tables.cells import LARGEST_NUMBER

_UCUM = "http://unitsofmeasure.org"
_FINAL = ("final", "amended", "corrected")
_VOID = {"cancelled": "was cancelled", "entered-in-error": "was entered in error"}
_FOREIGN = "is not recorded as this patient's"


class _Unusable(Exception):
    """Its text completes "it ..."."""


@dataclass(frozen=True)
class _Result:
    span: Span | None
    rank: int
    """The place of its code among the mapping's."""
    taken: Taken
    fault: str = ""


def newest_result(
    search: Search,
    subject: Subject,
    source: FhirSource,
    shown: ShownCovariate,
    covariate: CovariateOutline,
) -> Taken:
    results = list(_results(search, subject, source, shown, covariate))
    dated = [(r.span, r) for r in results if r.span and not r.fault]
    if not search.whole and not (dated and search.newest_first and _descend(results)):
        return nothing("Only part of the results was sent, and the rest may hold a newer one.")
    if not dated:
        faults = dict.fromkeys(f"A result was not used: it {r.fault}." for r in results)
        return nothing(*faults or ["The record has no result."])

    latest_start = max(span.first for span, _ in dated)
    tied = [result for span, result in dated if span.last >= latest_start]
    chosen = min(tied, key=lambda result: result.rank)
    if any(r.rank == chosen.rank and r.taken.value != chosen.taken.value for r in tied):
        return nothing("The newest results differ, and their dates do not say which came last.")
    passed = [r for r in results if r.fault and (not r.span or r.span.last > latest_start)]
    remarks = dict.fromkeys(
        f"{'A newer' if r.span else 'Another'} result was not used: it {r.fault}." for r in passed
    )
    is_doubtful = any(r.fault not in _VOID.values() for r in passed)
    return replace(chosen.taken, remarks=tuple(remarks), is_doubtful=is_doubtful)


def _descend(results: list[_Result]) -> bool:
    spans = [result.span for result in results if result.span]
    return all(before.last >= after.first for before, after in pairwise(spans))


def _results(
    search: Search,
    subject: Subject,
    source: FhirSource,
    shown: ShownCovariate,
    covariate: CovariateOutline,
) -> Iterator[_Result]:
    ranks = {token: rank for rank, token in enumerate(source.observation or ())}
    for entry in search.of_type("Observation"):
        observation = entry.resource
        # A panel, such as a blood pressure, has its values in components.
        for holder in (*parts(observation, "component"), observation):
            if matches := [ranks[token] for token in tokens(holder, "code") if token in ranks]:
                break
        else:
            continue
        if not subject.owns(observation) or observation.get("focus"):
            yield _Result(None, min(matches), Taken(), _FOREIGN)
            continue
        span = _effective(observation)
        try:
            day = _usable_day(observation, holder, span, subject, source)
            value, recorded = _value(holder, source, shown, covariate)
        except _Unusable as fault:
            yield _Result(span, min(matches), Taken(), str(fault))
        else:
            yield _Result(span, min(matches), Taken(value, day, entry.reference, recorded))


def _effective(observation: Json) -> Span | None:
    """When it was measured. `issued` is no substitute: an old result can be issued again."""
    period = part(observation, "effectivePeriod")
    moment = text(observation, "effectiveDateTime") or text(observation, "effectiveInstant")
    return span_of(moment or text(period, "end") or text(period, "start"))


def _usable_day(
    observation: Json, holder: Json, span: Span | None, subject: Subject, source: FhirSource
) -> str:
    if (status := text(observation, "status")) not in _FINAL:
        raise _Unusable(_VOID.get(status, "is not final"))
    if is_modified(observation) or is_modified(holder):
        raise _Unusable("has an extension that changes its meaning")
    if span is None:
        raise _Unusable("has no date")
    if subject.is_ahead(span):
        raise _Unusable("is dated after the day of the prediction")
    if source.max_age_days and (subject.day - span.first.date()).days > source.max_age_days:
        raise _Unusable(f"is too old, at more than {source.max_age_days:g} days")
    return span.day


def _value(
    holder: Json, source: FhirSource, shown: ShownCovariate, covariate: CovariateOutline
) -> tuple[float | str, str | None]:
    if source.values:
        levels = levels_by_answer(source, covariate)
        found = {levels[t] for t in tokens(holder, "valueCodeableConcept") if t in levels}
        if len(found) != 1:
            raise _Unusable("has no answer that the mapping knows")
        return found.pop(), None
    quantity = part(holder, "valueQuantity")
    number: Any = quantity.get("value", holder.get("valueInteger"))
    if type(number) not in (int, float) or not abs(number) <= LARGEST_NUMBER:
        raise _Unusable("holds no number")
    if quantity.get("comparator"):
        raise _Unusable("has a comparator, so it gives only a limit")
    # The code is the unit. The text is for people, and counts only where there is no code.
    is_coded = text(quantity, "code") and text(quantity, "system") in (_UCUM, "")
    unit = text(quantity, "code" if is_coded else "unit") or text(quantity, "system") or "1"
    if (factor := unit_factors(shown, covariate).get(unit)) is None:
        raise _Unusable("is in a unit that is not declared")
    return converted(number, factor), None if factor == 1 else f"{number:.10g} {unit}"
