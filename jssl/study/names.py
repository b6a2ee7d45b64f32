"""What a column's name hints at. No check rests on a name alone."""

import re

from jssl.covariates.identifiers import words_of

_UNITS = {"days", "day", "weeks", "months", "month", "mos", "years", "yrs", "yr"}
_TIME_WORDS = {*_UNITS, "time", "t", "tt", "tte", "futime", "fu", "followup", "duration", "dur"}
_FLAG_WORDS = {"status", "stat", "event", "events", "ev", "flag", "ind", "indicator", "s", "d"} | {
    *("cens", "censor", "censored", "cnsr", "outcome", "delta", "fustat", "fail", "failure")
}
_DEATH_WORDS = {"death", "died", "dead", "deceased", "vital", "alive", "mortality", "dth"} | {
    *("os", "dss", "srv", "surv", "survival")
}
_ENDPOINT_WORDS = {"relapse", "recurrence", "progression", "pfs", "dfs", "rfs", "efs", "pfi", "dfi"}
_FILLERS = {"to", "of", "in", "is", "follow", "up", "overall", "at", "last"}
_NO_STEM = _TIME_WORDS | _FLAG_WORDS | _FILLERS
_JOINED_TIME = re.compile(r"^(time|tt)(?=..)|(?<=.)(time|days|months|years|status|stat|event)$")


def stem(name: str) -> str:
    """What the names of a time and its flag share: `os` for `OS_MONTHS` and `OS_STATUS`."""
    words = [_JOINED_TIME.sub("", word) for word in words_of(name) if word not in _NO_STEM]
    return "".join([*words, *re.findall(r"\d+", name)])


def hints_at_time(name: str) -> bool:
    words = words_of(name)
    return "follow" in words or any(w in _TIME_WORDS or "time" in (w[:4], w[-4:]) for w in words)


def hints_at_death(name: str) -> bool:
    return not _DEATH_WORDS.isdisjoint(words_of(name))


def hints_at_outcome(name: str) -> bool:
    """True of `vital_status` and `cause_of_death`, but not of `smoking_status` or `prior_event`."""
    words = set(words_of(name)) - _FILLERS
    telling = _FLAG_WORDS | _DEATH_WORDS | _ENDPOINT_WORDS | {"cause", "cod"}
    is_numbered = any(map(str.isdigit, name))  # `os30d` can be anything
    return bool(words - {"s", "d"}) and words <= telling and not is_numbered


def hints_at_calendar(name: str) -> bool:
    words = {"year", "era", "period", "calendar", "cohort", "wave", "entry", "enrolment"}
    return not words.isdisjoint(words_of(name))


def hints_at_entry(name: str) -> bool:
    pattern = r"(?i)(^|[^a-z])(t_?0|time_?0|t?start|entry|enter|enrol|trunc|recruit|age)"
    return bool(re.search(pattern, name))
