"""What may be said of a covariate to someone who must learn nothing about one patient."""

import math
from collections.abc import Iterable

from jssl.covariates.covariate import Covariate
from jssl.tables.cells import listing

SMALLEST_COUNT = 5
# The ends of a grade or a flag belong to its scale, not to a patient.
_LONGEST_SCALE = 10


def shown_levels(covariate: Covariate, smallest_count: int) -> tuple[str, ...]:
    """The levels that enough patients have, as far as their counts are known."""
    levels = covariate.levels or ()
    if smallest_count <= 1 or covariate.type == "boolean":
        return levels
    if covariate.level_counts is None:
        return tuple(level for level in levels if level not in covariate.lone_levels)
    pairs = zip(levels, covariate.level_counts, strict=True)
    return tuple(level for level, count in pairs if count >= smallest_count)


def with_lone_levels(
    covariates: Iterable[Covariate], warnings: Iterable[str]
) -> tuple[Covariate, ...]:
    """Format 1 has no level counts, but its training warned of each level that one patient had."""
    said = [warning for warning in warnings if " in one row only" in warning]
    return tuple(_with_lone_levels(covariate, said) for covariate in covariates)


def _with_lone_levels(covariate: Covariate, warnings: list[str]) -> Covariate:
    if covariate.levels is None or covariate.level_counts is not None:
        return covariate
    start = f"{covariate.name!r} is "
    own = "".join(text.removeprefix(start) for text in warnings if text.startswith(start))
    lone = [level for level in covariate.levels if listing([level]) in own]
    if lone and " more in one row only" in own:  # the list was cut short, so any later one may be
        later = covariate.levels[covariate.levels.index(lone[-1]) + 1 :]
        lone += [level for level in later if level != covariate.typical]
    return covariate.model_copy(update={"lone_levels": tuple(lone)})


def shown_range(covariate: Covariate, smallest_count: int) -> tuple[float, float] | None:
    """The training range, moved outwards to round numbers: each end is one patient's value."""
    if covariate.training_range is None or smallest_count <= 1 or _is_scale(covariate):
        return covariate.training_range
    low, high = covariate.training_range
    span = high - low or abs(high)
    below, above = -_round_above(-low, span, covariate), _round_above(high, span, covariate)
    if covariate.minimum is not None and covariate.minimum <= low:
        below = max(below, covariate.minimum)
    if covariate.maximum is not None and covariate.maximum >= high:
        above = min(above, covariate.maximum)
    return below + 0.0, above + 0.0


def invented_number(covariate: Covariate) -> float:
    """A round number near the middle of the cohort, that a model takes without a warning."""
    typical = float(covariate.typical)
    low, high = covariate.training_range or (typical, typical)
    if _is_scale(covariate) or not typical or low == high:
        return typical
    step = _round_step(min((high - low) / 5, abs(typical) / 2), covariate)
    low = low if covariate.minimum is None else max(low, covariate.minimum)
    high = high if covariate.maximum is None else min(high, covariate.maximum)
    nearest = round(typical / step)
    near = (_tidy(multiple * step) for multiple in (nearest, nearest + 1, nearest - 1))
    return next((number for number in near if low <= number <= high), typical)


def _is_scale(covariate: Covariate) -> bool:
    low, high = covariate.training_range or (0, 0)
    return covariate.whole_numbers and max(abs(low), abs(high)) <= _LONGEST_SCALE


def _round_above(end: float, span: float, covariate: Covariate) -> float:
    """An end near 0 moves little, since a marker's low values may matter by their ratio."""
    if not end:
        return 0.0
    step = _round_step(min(span / 8, abs(end) / 2), covariate)
    return max(_tidy((math.floor(end / step + 1e-9) + 1) * step), end)


def _round_step(most: float, covariate: Covariate) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on, or of their tenths, that is within `most`."""
    most = max(most, 2 if covariate.whole_numbers else 1e-200)
    power = 10.0 ** math.floor(math.log10(most))
    return next((digit * power for digit in (5, 2) if digit * power <= most), power)


def _tidy(number: float) -> float:
    return float(f"{number:.12g}")
