"""What a covariate's place in a FHIR record means for the model's own values."""

from jssl.errors import DataError
from jssl.presentation.outline import CovariateOutline
from jssl.presentation.parts import FhirSource
from jssl.tables.cells import listing

_GENDERS = ("male", "female", "other", "unknown")
# Codes such as 1 and 2 for sex mean different things in different files, so they are not here.
_SPELLINGS = {
    "male": ("male", "m", "man"),
    "female": ("female", "f", "woman"),
    "other": ("other",),
    "present": ("yes", "true", "y", "present"),
    "absent": ("no", "false", "n", "absent"),
}
_AGE_UNITS = {
    "year": ("year", "yr", "y", "a"),
    "month": ("month", "mo"),
    "week": ("week", "wk"),
    "day": ("day", "d"),
}
_OLDEST_YEARS = 130


def levels_by_answer(source: FhirSource, covariate: CovariateOutline) -> dict[str, str]:
    """The model's level for each gender, for `present` and `absent`, or for each coded result."""
    if not covariate.levels:
        raise DataError("This gives a level, and the covariate is a number.")
    answers = _GENDERS if source.patient else ("present", "absent") if source.condition else ()
    levels = {}
    for answer in () if source.values else answers:
        spelt = filter(None, map(covariate.level, _SPELLINGS.get(answer, ())))
        if level := next(spelt, None):
            levels[answer] = level
    for answer, value in source.values.items():
        if not (answer in answers if answers else "|" in answer):
            raise DataError(f"The keys of `values` are {listing(answers) or 'system|code'}.")
        if (level := covariate.level(value)) is None:
            raise DataError(f"`values` gives {answer!r} a level that the model does not have.")
        levels[answer] = level
    if not levels or not levels.keys() >= set(answers[:2]):
        wanted = " and ".join(map(repr, answers[:2])) or "each coded result"
        raise DataError(f"Say in `values` which level stands for {wanted}.")
    return levels


def age_unit(covariate: CovariateOutline) -> str:
    """`year`, `month`, `week` or `day`. Years, if the covariate has no unit."""
    if covariate.levels:
        raise DataError("Age is a number, and this covariate has levels.")
    if covariate.unit is None and 1 <= (covariate.typical or 0) <= _OLDEST_YEARS:
        return "year"
    for unit, spellings in _AGE_UNITS.items():
        if (covariate.unit or "").strip().lower().removesuffix("s") in spellings:
            return unit
    raise DataError(
        "This covariate is not an age in years. Train with its `unit` in `covariate_overrides`: "
        "years, months, weeks or days."
    )
