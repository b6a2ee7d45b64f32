"""The flag that goes with another endpoint's time. Alone, it can pass for a risk factor."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from jssl.study.chance import correlation_surprise, how_many, overlap_surprise, rank_correlation
from jssl.study.leaks.sample import Sample, Suspect
from jssl.study.leaks.times import ANOTHER_ENDPOINT, commonest_ratio
from jssl.study.names import stem

_MOST_FLAG_VALUES = 4
_MOST_ENDPOINTS = 50
_UNLIKELY = math.log(20)


class _Endpoint:
    """A time that leaks, and the rows in which it ends before or after the outcome."""

    def __init__(
        self, suspect: Suspect, numbers: np.ndarray, sample: Sample, is_in_proportion: bool
    ) -> None:
        self.name, self.stem, self.time = suspect.name, stem(suspect.name), numbers
        self.known = ~np.isnan(numbers)
        self.earlier = self.later = np.zeros(len(numbers), dtype=bool)
        if is_in_proportion:  # an age at exit, or a logarithm, cannot be set beside the time
            rows = (numbers > 0) & sample.is_own_time
            in_unit = sample.time * commonest_ratio(numbers[rows], sample.time[rows])[0]
            margin = 0.02 * in_unit + np.nanmin(np.diff(suspect.values))
            self.earlier, self.later = numbers < in_unit - margin, numbers > in_unit + margin


def flags_of_other_endpoints(
    suspects: Sequence[Suspect], leaks: Mapping[str, str], sample: Sample
) -> dict[str, str]:
    flags = [suspect for suspect in suspects if 1 < len(suspect.values) <= _MOST_FLAG_VALUES]
    stems = {flag.name: stem(flag.name) for flag in flags}
    following = {one.name: other for one, other in pairwise(suspects)}
    clocks = [s for s in suspects if s.name in leaks and len(s.values) > _MOST_FLAG_VALUES]
    found: dict[str, str] = {}
    for clock in clocks[:_MOST_ENDPOINTS]:
        if clock.numbers is None:
            continue
        endpoint = _Endpoint(clock, clock.numbers, sample, leaks[clock.name] == ANOTHER_ENDPOINT)
        own = [
            flag
            for flag in flags
            if (endpoint.stem and stems[flag.name] == endpoint.stem)
            or _marks_its_events(flag, endpoint, sample)
        ]
        if not own and np.mean(endpoint.earlier | endpoint.later) > 0.05:
            hinted = [f for f in flags if f.is_named_like_an_outcome]
            beside = [f for f in flags if f is following.get(clock.name) and len(f.values) == 2]
            own = [flag for flag in hinted or beside if _goes_with(flag, endpoint)]
        found |= {flag.name: f"is the flag that goes with {clock.name!r}" for flag in own}
    return found


def _marks_its_events(flag: Suspect, endpoint: _Endpoint, sample: Sample) -> bool:
    """Follow-up for an endpoint stops early, or has a time at all, only where it happened."""
    for happened in (endpoint.earlier, endpoint.known):
        counts = flag.counts(happened)
        if counts.sum() and counts.max() >= 0.98 * counts.sum():
            says_so = flag.codes == counts.argmax()
            # Those whom an honest marker puts at risk do not all have the event.
            explains_it = counts.max() >= 0.6 * how_many(says_so)
            if explains_it and overlap_surprise(says_so, happened) > sample.beyond_chance:
                return True
    return False


def _goes_with(flag: Suspect, endpoint: _Endpoint) -> bool:
    """Weak evidence, for a column that its name or its place already points to."""
    codes, rows = flag.codes[endpoint.known], how_many(endpoint.known)
    return any(
        correlation_surprise(rank_correlation(codes, fact[endpoint.known]), rows) > _UNLIKELY
        for fact in (endpoint.time, endpoint.later.astype(int) - endpoint.earlier)
    )
