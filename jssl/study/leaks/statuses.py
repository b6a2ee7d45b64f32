"""Columns that give away how follow-up ended. Each check returns its reason, or None."""

import math

import numpy as np

from jssl.study.chance import centred_ranks, count_surprise, how_many, overlap_surprise
from jssl.study.leaks.sample import Sample, Suspect
from jssl.study.names import hints_at_calendar, hints_at_death

# Two records of one fact differ in a few rows.
_SLIPS = 0.02
_SLIPS_WITH_A_HINT = 0.1
# With a telling name, one chance in a thousand is enough.
_UNLIKELY = math.log(1e3)
_MANY_EVENTS = 50


def restates_the_status(suspect: Suspect, sample: Sample) -> str | None:
    """Its values tell one status from the others, both ways: `vital`, or a cause of death."""
    if not suspect.has_few_values:
        return None
    is_named_so = suspect.is_named_like_an_outcome
    slips = _SLIPS_WITH_A_HINT if is_named_so else _SLIPS
    needed = (_UNLIKELY if is_named_so else sample.beyond_chance) + len(suspect.values) - 2
    for has_status in sample.classes.values():
        inside, everyone = suspect.counts(has_status), suspect.counts()
        wrong, size = np.minimum(inside, everyone - inside).sum(), inside.sum()
        if wrong <= max(2, 2 * slips * min(size, len(has_status) - size)):
            says_so = (2 * inside > everyone)[suspect.codes]
            if overlap_surprise(says_so, has_status) > needed:
                return "restates the status"
    return None


def separates_events_from_censoring(suspect: Suspect, sample: Sample) -> str | None:
    """Every event lies on one side of a threshold, and everyone censored on the other."""
    if suspect.numbers is None or len(sample.classes) < 2 or 0 not in sample.classes:
        return None
    events, censored = suspect.numbers[sample.is_event], suspect.numbers[~sample.is_event]
    is_apart = events.min() > censored.max() or events.max() < censored.min()
    if is_apart and overlap_surprise(sample.is_event, sample.is_event) > sample.beyond_chance:
        return "restates the status"
    return None


def is_known_only_after_an_event(suspect: Suspect, sample: Sample) -> str | None:
    """Some values occur only with an event, as when a cause of death is empty for survivors.

    The sickest all have events too, but that is because they have them before anyone is censored.
    """
    marked = _rows_with_values_unseen_in(~sample.is_event, suspect)
    if marked is None or _entered_earlier(suspect, marked, sample):
        return None
    surprise = overlap_surprise(marked, sample.is_event) - 2 * math.log(
        min(len(suspect.values), 30)
    )
    if surprise < (_UNLIKELY if suspect.is_named_like_an_outcome else sample.beyond_chance):
        return None
    reason = "has values that occur only after an event"
    if suspect.is_named_like_an_outcome or marked[sample.is_event].mean() > 0.95:
        return reason
    is_no_hazard = _escapes_censoring(marked, sample, 0.1) or _has_events_no_earlier(marked, sample)
    return reason if is_no_hazard and _has_more_than_its_share_of_events(marked, sample) else None


def is_the_flag_of_a_wider_event(suspect: Suspect, sample: Sample) -> str | None:
    """Every event of a cause has one value, as death from any cause does for cancer deaths.

    So may an honest marker, or sex. But those who have that value are then censored as others are.
    """
    if not suspect.has_few_values:
        return None
    for has_cause in (rows for status, rows in sample.classes.items() if status):
        spared = _rows_with_values_unseen_in(has_cause, suspect)
        if spared is None or overlap_surprise(spared, has_cause) < sample.beyond_chance:
            continue
        if suspect.is_named_like_an_outcome or (
            _escapes_censoring(~spared, sample, at_most=0.6)
            and not _entered_earlier(suspect, ~spared, sample)
        ):
            return "is the flag of an event that includes the outcome"
    return None


def has_a_value_without_events(suspect: Suspect, sample: Sample) -> bool:
    """Either the flag of a wider event or a perfect marker: the data cannot say which."""
    if len(suspect.values) > 3 or how_many(sample.is_event) < _MANY_EVENTS:
        return False
    spared = (suspect.counts(sample.is_event) == 0)[suspect.codes]
    return count_surprise(0, float(sample.event_hazard[spared].sum())) > sample.beyond_chance


def is_a_record_of_death(suspect: Suspect, sample: Sample) -> str | None:
    """Nobody is dead at the start. So here the name leads, and the data need only agree."""
    if len(suspect.values) > 3 or not hints_at_death(suspect.name):
        return None
    is_commonest = suspect.codes == suspect.counts().argmax()
    is_early = sample.followed < np.median(sample.followed)
    surprise = max(overlap_surprise(is_commonest, rows) for rows in (sample.is_event, is_early))
    if suspect.is_named_like_an_outcome and surprise > _UNLIKELY:
        return "records a later event"
    return None


def _rows_with_values_unseen_in(rows: np.ndarray, suspect: Suspect) -> np.ndarray | None:
    """If these rows keep to a value or three, a mask of the rows that have any other."""
    inside = suspect.counts(rows)
    is_home = inside > _SLIPS * suspect.counts()
    is_coded = suspect.numbers is None or len(suspect.values) <= 6
    if not is_coded:  # a measurement has one such value, 0 or a gap, and its slips are scattered
        is_home = (inside == inside.max()) | (is_home & np.isnan(suspect.values))
    if is_home.all() or not 0 < is_home.sum() <= 3:
        return None
    others = ~is_home[suspect.codes]
    return others if inside[~is_home].sum() <= _SLIPS * min(inside.sum(), others.sum()) else None


def _escapes_censoring(rows: np.ndarray, sample: Sample, at_most: float) -> bool:
    observed = how_many(rows & ~sample.is_event)
    expected = float(sample.censoring_hazard[rows].sum())
    return observed <= at_most * expected and count_surprise(observed, expected) > _UNLIKELY


def _has_events_no_earlier(rows: np.ndarray, sample: Sample) -> bool:
    """A hazard high enough to leave no survivor would bring these events before the others."""
    among_events = rows[sample.is_event]
    pairs = how_many(among_events) * how_many(~among_events)
    lead = -centred_ranks(sample.followed[sample.is_event])[among_events].sum() / pairs
    return bool(lead < 0.08) and not (rows & ~sample.is_event).any()


def _has_more_than_its_share_of_events(rows: np.ndarray, sample: Sample) -> bool:
    """A centre or an era that censors nobody has its events at the usual rate."""
    expected = float(sample.event_hazard[rows].sum())
    noise = math.sqrt(max(expected * (1 - expected / how_many(sample.is_event)), 0))
    return how_many(rows & sample.is_event) > expected + 2.5 * noise


def _entered_earlier(suspect: Suspect, rows: np.ndarray, sample: Sample) -> bool:
    """The first to enter are followed the longest, and may all have died. That is no leak."""
    outlast_the_rest = np.mean(sample.followed[rows] > sample.followed[~rows].max()) > 0.1
    is_calendar = hints_at_calendar(suspect.name) and not hints_at_death(suspect.name)
    return bool(outlast_the_rest) or (is_calendar and suspect.has_few_values)
