"""Whether a presentation fits a model. Checking and inheriting share these rules."""

from collections.abc import Iterator
from typing import Any

from jssl.errors import DataError, Problem
from jssl.presentation.outline import CovariateOutline, Outline
from jssl.presentation.parts import Presentation, ShownCovariate
from jssl.presentation.sources import age_unit, levels_by_answer
from jssl.presentation.units import unit_factors
from jssl.tables.cells import fold, listing, suggestion

Place = tuple[str | int, ...]
Misfits = Iterator[tuple[Place, str]]

# Typical values further apart than this suggest another unit: pounds are 2.2 times kilograms.
_SAME_SCALE = 2.0


def check_presentation(presentation: Presentation, outline: Outline) -> None:
    """Refuse a presentation that names what the model lacks, or that would give it wrong values.

    Parameters
    ----------
    presentation : Presentation
    outline : Outline
        Of the model: `Outline.of(estimator.model_)`.

    Raises
    ------
    DataError
        With one problem for each part that does not fit.

    Examples
    --------
    >>> from jssl.presentation import Outline, Presentation, check_presentation
    >>> outline = Outline(horizon=5, time_unit="years", causes=["death"], covariates={})
    >>> check_presentation(Presentation(causes={"death": {"label": "Death"}}), outline)
    """
    problems = [
        Problem(f"presentation.{_dotted(place)}: {fault}")
        for place, fault in _misfits(presentation, outline)
    ]
    if problems:
        raise DataError(problems)


def inherit_presentation(
    presentation: Presentation, old: Outline, new: Outline
) -> tuple[Presentation, list[str]]:
    """Carry a presentation over to another model, as far as it still fits and means the same.

    Parameters
    ----------
    presentation : Presentation
    old, new : Outline
        Of the model that it was written for, and of the one that takes it over.

    Returns
    -------
    presentation : Presentation
    dropped : list of str
        The parts that were left out.

    Examples
    --------
    >>> from jssl.presentation import Outline, Presentation, inherit_presentation
    >>> old = Outline(horizon=5, time_unit="years", causes=["death"], covariates={})
    >>> shown = Presentation(times=[{"value": 5, "label": "5 years"}])
    >>> inherit_presentation(shown, old, old.model_copy(update={"horizon": 2}))[1]
    ['times.0']
    """
    parts = presentation.to_dict()
    dropped = _remove(parts, list(_other_meanings(presentation, old, new)))
    # Leaving out a covariate's units can leave its place in the record without any.
    while misfits := [place for place, _ in _misfits(Presentation.model_validate(parts), new)]:
        dropped += _remove(parts, misfits)
    return Presentation.model_validate(parts), dropped


def _misfits(presentation: Presentation, outline: Outline) -> Misfits:
    too_late = f"This is past the horizon, {outline.horizon:.12g}."
    values = [time.value for time in presentation.times]
    for number, value in enumerate(values):
        if value > outline.horizon:
            yield ("times", number), too_late
        elif value in values[:number]:
            yield ("times", number), "This time is listed twice."
    for name, cause in presentation.causes.items():
        if name not in outline.causes:
            yield ("causes", name), f"No such cause. The model has {listing(outline.causes)}."
            continue
        for number, threshold in enumerate(cause.thresholds):
            if threshold.time > outline.horizon:
                yield ("causes", name, "thresholds", number), too_late
    for name, shown in presentation.covariates.items():
        if name not in outline.covariates:
            hint = suggestion(name, outline.covariates)
            yield ("covariates", name), f"The model has no such covariate.{hint}"
            continue
        for place, fault in _covariate_misfits(shown, outline.covariates[name]):
            yield ("covariates", name, *place), fault


def _covariate_misfits(shown: ShownCovariate, covariate: CovariateOutline) -> Misfits:
    if shown.units and not covariate.is_number:
        yield ("units",), "Only a number has units."
    elif shown.units.get(covariate.unit or "", 1) != 1:
        yield ("units",), f"{covariate.unit!r} is the model's own unit, so its factor is 1."
    for level in shown.levels:
        if level not in covariate.levels:
            yield ("levels", level), f"No such level. It has {listing(covariate.levels) or 'none'}."
    try:
        _check_source(shown, covariate)
    except DataError as error:
        yield ("fhir",), str(error)


def _check_source(shown: ShownCovariate, covariate: CovariateOutline) -> None:
    if (source := shown.fhir) is None:
        return
    if source.patient == "age":
        age_unit(covariate)
        if source.values:
            raise DataError("Age takes no `values`.")
    elif not source.observation or source.values or not covariate.is_number:
        levels_by_answer(source, covariate)
        if source.units:
            raise DataError("A coded result has no `units`.")
    elif not unit_factors(shown, covariate):
        raise DataError(
            'A result is used only in a declared unit. Give `units`, or {"1": 1} if it has none.'
        )
    elif source.units.keys() & {*shown.units, covariate.unit}:
        raise DataError("A unit is declared twice.")


def _other_meanings(presentation: Presentation, old: Outline, new: Outline) -> Iterator[Place]:
    """Parts that would still pass the check, but whose numbers are on another scale."""
    if _unit_of_time(old) != _unit_of_time(new):
        yield from [("times",)] if presentation.times else []
        for name, cause in presentation.causes.items():
            yield from [("causes", name, "thresholds")] if cause.thresholds else []
    for name, shown in presentation.covariates.items():
        if name in new.covariates and _is_rescaled(old.covariates[name], new.covariates[name]):
            parts = [part for part in ("units", "fhir", "help") if getattr(shown, part)]
            yield from (("covariates", name, part) for part in parts)


def _unit_of_time(outline: Outline) -> str:
    return fold(outline.time_unit or "").removesuffix("s")


def _is_rescaled(old: CovariateOutline, new: CovariateOutline) -> bool:
    if old.levels or new.levels:
        return False
    if old.unit and new.unit:
        return old.unit != new.unit
    low, high = sorted([abs(old.typical or 0), abs(new.typical or 0)])
    return high > _SAME_SCALE * low


def _remove(parts: dict[str, Any], places: list[Place]) -> list[str]:
    # Backwards, so that removing an item of a list moves none that is still to go.
    for *path, last in reversed(places):
        holder: Any = parts
        for step in path:
            holder = holder[step]
        del holder[last]
    return list(map(_dotted, places))


def _dotted(place: Place) -> str:
    return ".".join(str(step)[:100] for step in place)
