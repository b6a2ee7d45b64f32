"""Which codes meant what, in words. No check can tell that 0 and 1 are the wrong way round."""

from collections.abc import Iterable, Mapping
from typing import Any

from jssl.outcome.spec import EVERY_OTHER_CODE, OutcomeSpec, as_list
from jssl.tables.cells import text_of

_MOST_CODES_SHOWN = 6
_IN_WORDS = {EVERY_OTHER_CODE: "any other code", "": "no code"}


def code_meanings(
    spec: OutcomeSpec | Mapping[str, Any], counts: Mapping[str, int], smallest_count: int = 1
) -> list[str]:
    """One phrase for censoring, then one for each cause.

    Parameters
    ----------
    spec : OutcomeSpec or dict
        As a model stores it.
    counts : dict
        The patients of each cause, and of "censored".
    smallest_count : int
        A count below this is not given exactly.

    Examples
    --------
    >>> from jssl.outcome import code_meanings, parse_outcome
    >>> outcome = parse_outcome({"time": [2, 5, 7], "status": [1, 0, 0]})
    >>> code_meanings(outcome.spec, outcome.counts())
    ['0 = censored (2 patients)', '1 = cause_1 (1 patient)']
    """
    return [
        f"{codes} = {name}{_patients(counts.get(name), smallest_count)}"
        for name, codes in _codes_by_meaning(OutcomeSpec.model_validate(spec)).items()
    ]


def _codes_by_meaning(spec: OutcomeSpec) -> dict[str, str]:
    if events := spec.ordered_events:
        flags = {name: f"{own.status} {_either(own.codes or [1])}" for name, own in events.items()}
        return {"censored": "no event", **flags}
    causes = spec.causes or {}
    codes = {"censored": _either(as_list(spec.censored)) or "no code"}
    for name in spec.cause_order or dict.fromkeys(causes.values()):
        codes[name] = _either(code for code in causes if causes[code] == name)
    return codes


def _either(codes: Iterable[object]) -> str:
    texts = [text_of(code) or "" for code in codes]
    shown = [_IN_WORDS.get(text, text) for text in texts[:_MOST_CODES_SHOWN]]
    if hidden := len(texts) - len(shown):
        shown.append(f"{hidden} more")
    return " or ".join(shown)


def _patients(count: int | None, smallest_count: int) -> str:
    if count is None:
        return ""
    if 0 < count < smallest_count:
        return f" (fewer than {smallest_count} patients)"
    return f" ({count} patient{'s' * (count != 1)})"
