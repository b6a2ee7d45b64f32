"""Columns that give away when follow-up ended. Each check returns its reason, or None."""

import math
from collections.abc import Sequence

import numpy as np

from jssl.study.chance import (
    correlation_surprise,
    count_surprise,
    expected_above,
    how_many,
    rank_correlation,
)
from jssl.study.leaks.sample import Sample, Suspect
from jssl.study.names import hints_at_calendar, hints_at_entry, hints_at_time

ANOTHER_ENDPOINT = "is the time of another endpoint"

_CLOSE = 0.95
_FEWEST_ROWS = 10
_SHARE_ALIKE = 0.1
_MOST_ANCHORS = 40


def is_the_entry_time(suspect: Suspect, sample: Sample) -> bool:
    """Age at entry goes with age at exit, and is honest."""
    if sample.outcome.entry is None or suspect.numbers is None:
        return False
    known = ~np.isnan(suspect.numbers)
    values = suspect.numbers[known]
    with_entry = abs(rank_correlation(values, sample.outcome.entry[known]))
    return with_entry > _CLOSE and with_entry >= abs(rank_correlation(values, sample.time[known]))


def is_a_multiple_of_the_time(suspect: Suspect, sample: Sample) -> str | None:
    """The time in another unit; or another endpoint's, which ends with it for many patients."""
    if suspect.numbers is None or len(suspect.values) < _FEWEST_ROWS:
        return None
    rows = (suspect.numbers > 0) & sample.is_own_time
    clocks = [sample.time] if sample.outcome.entry is None else [sample.time, sample.followed]
    for clock in clocks:
        if share := _share_in_proportion(suspect.numbers[rows], clock[rows], sample):
            return "restates the time" if share > _CLOSE else ANOTHER_ENDPOINT
    return None


def rises_and_falls_with_the_time(suspect: Suspect, sample: Sample) -> str | None:
    """Ranks that agree within a status. Among the censored, a later entry means a shorter time."""
    if suspect.numbers is None or len(suspect.values) < 5:
        return None
    known = ~np.isnan(suspect.numbers)
    for status, has_status in sample.classes.items():
        rows = has_status & known
        if (count := how_many(rows)) < _FEWEST_ROWS:
            continue
        values, time = suspect.numbers[rows], sample.followed[rows]
        agreement = rank_correlation(values, time)
        if (
            (abs(agreement) if status else agreement) > _CLOSE
            and correlation_surprise(agreement, count) > sample.beyond_chance
            and len(np.unique(values)) >= 5
        ):
            return "rises and falls with the time"
    return None


def is_a_band_of_the_time(suspect: Suspect, sample: Sample) -> str | None:
    """Among events, each value has a stretch of time to itself, as `died within a year` does."""
    if not suspect.has_few_values or not sample.is_event.any():
        return None
    codes, time = suspect.codes[sample.is_event], sample.followed[sample.is_event]
    first, last = np.full(len(suspect.values), np.inf), np.full(len(suspect.values), -np.inf)
    np.minimum.at(first, codes, time)
    np.maximum.at(last, codes, time)
    counts = np.bincount(codes, minlength=len(first))
    order = np.argsort(first)[: how_many(counts)]
    if not (last[order][:-1] < first[order][1:]).all():
        return None
    orderings = math.lgamma(len(codes) + 1) - sum(math.lgamma(n + 1) for n in counts.tolist())
    is_telling = orderings - math.lgamma(len(order) + 1) > 2 * sample.beyond_chance
    return "says in which period the event came" if is_telling else None


def is_bounded_by_the_time(suspect: Suspect, sample: Sample) -> str | None:
    """A stay or a recovery ends within follow-up. Nothing at the start knows when that ends."""
    if suspect.numbers is None or len(suspect.values) < _FEWEST_ROWS or suspect.values[0] < 0:
        return None
    known = ~np.isnan(suspect.numbers)
    values, time = suspect.numbers[known], sample.followed[known]
    for one, other, word in ((values, time, "above"), (time, values, "below")):
        if (observed := how_many(one > other)) > 0.005 * len(values):
            continue
        expected = expected_above(one, other)
        is_sharp = expected > max(0.1 * len(values), 50 * observed)
        if is_sharp and count_surprise(observed, expected) > sample.beyond_chance:
            return f"is never {word} the time, so it was measured during follow-up"
    return None


def ends_of_follow_up(suspects: Sequence[Suspect], sample: Sample) -> dict[str, str]:
    """Ages or dates at exit: less the one at entry, which is honest, they give the time.

    Only events are compared, since among the censored the date of entry gives the time alone.
    """
    numeric = [s for s in suspects if s.numbers is not None and s.column.distinct >= 5]
    time = sample.followed[sample.is_event]
    if len(numeric) < 2 or len(time) < _FEWEST_ROWS:
        return {}
    values = np.array([s.numbers[sample.is_event] for s in numeric if s.numbers is not None])
    leaks = {}
    for anchor, other, agreement in _best_differences(values, time, [s.name for s in numeric]):
        later, earlier = (anchor, other) if agreement > 0 else (other, anchor)
        difference = values[later] - values[earlier]
        known = ~np.isnan(difference)
        ranked = rank_correlation(difference[known], time[known])
        surprise = correlation_surprise(ranked, how_many(known)) - math.log(len(numeric))
        is_a_duration = np.mean(difference[known] >= 0) > _CLOSE
        if is_a_duration and ranked > 0.8 and surprise > sample.beyond_chance:
            leaks[numeric[later].name] = f"less {numeric[earlier].name!r} gives the time"
    return leaks


def commonest_ratio(values: np.ndarray, time: np.ndarray) -> tuple[float, float]:
    """The middle of the tightest tenth of the ratios, and its largest over its smallest."""
    width = max(_FEWEST_ROWS, int(_SHARE_ALIKE * len(values)))
    ratios = np.sort(values / time)
    spans = ratios[width:] / ratios[:-width]
    return float(ratios[spans.argmin() + width // 2]), float(spans.min())


def _share_in_proportion(values: np.ndarray, time: np.ndarray, sample: Sample) -> float:
    """The share of rows at one ratio, up to rounding, if far more are there than beside it."""
    if len(values) <= _FEWEST_ROWS:
        return 0
    ratio, spread = commonest_ratio(values, time)
    if spread > 1.04:
        return 0
    wanted = ratio * time
    margin = max(_resolution(values), ratio * _resolution(time)) / 2 + 0.002 * wanted
    distance = np.abs(values - wanted) / margin
    hits = distance <= 1
    count = how_many(hits)
    if count < _SHARE_ALIKE * len(values) or len(np.unique(values[hits])) < _FEWEST_ROWS:
        return 0
    ordered = np.sort(values)
    at_random = ordered.searchsorted(wanted + margin, "right") - ordered.searchsorted(
        wanted - margin
    )
    beside = how_many((distance > 1) & (distance <= 5)) / 4
    expected = max(at_random.mean(), beside, 1)
    is_spike = count > 4 * expected and count_surprise(count, expected) > 1.5 * sample.beyond_chance
    return count / len(values) if is_spike else 0


def _resolution(values: np.ndarray) -> float:
    steps = np.diff(np.unique(values))
    return float(steps.min()) if len(steps) else 0.0


def _best_differences(
    values: np.ndarray, time: np.ndarray, names: list[str]
) -> list[tuple[int, int, float]]:
    """For some columns, the other whose difference from it goes closely with the time.

    One of such a pair goes with the time or has a telling name, so the work is linear in columns.
    """
    known = (~np.isnan(values)).astype(float)
    x = np.nan_to_num(values)
    x = (x - (x.sum(axis=1) / np.maximum(known.sum(axis=1), 1))[:, None]) * known
    t = time - time.mean()
    is_named = [hints_at_time(n) or hints_at_entry(n) or hints_at_calendar(n) for n in names]
    with np.errstate(divide="ignore", invalid="ignore"):
        promise = np.nan_to_num(np.abs(x @ t) / np.sqrt((x * x).sum(axis=1) * (t @ t))) + is_named
        anchors = np.argsort(-promise)[:_MOST_ANCHORS]
        a, both = x[anchors], known[anchors]
        # Sums over the rows that have both columns, for every anchor and every other column.
        n, sum_t, sum_tt = both @ known.T, (both * t) @ known.T, (both * t * t) @ known.T
        sum_d, sum_dt = a @ known.T - both @ x.T, (a * t) @ known.T - (both * t) @ x.T
        sum_dd = (a * a) @ known.T + both @ (x * x).T - 2 * a @ x.T
        spread = (sum_dd - sum_d**2 / n) * (sum_tt - sum_t**2 / n)
        agreement = (sum_dt - sum_d * sum_t / n) / np.sqrt(spread)
    agreement = np.where(np.isfinite(agreement) & (n >= _FEWEST_ROWS), agreement, 0)
    best = np.abs(agreement).argmax(axis=1)
    pairs = zip(anchors.tolist(), best.tolist(), agreement[np.arange(len(best)), best], strict=True)
    return [pair for pair in pairs if abs(pair[2]) > 0.9]
