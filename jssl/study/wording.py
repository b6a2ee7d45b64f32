"""The findings about columns: a note for one left out, and a serious one for one kept."""

from collections.abc import Mapping

from jssl.covariates.usable import LIKE_AN_IDENTIFIER
from jssl.findings import Finding, note, serious
from jssl.tables.cells import listing

_MOST_REASONS = 10


def _reasons(leaks: Mapping[str, str]) -> str:
    shown = [f"{name!r} {reason}" for name, reason in list(leaks.items())[:_MOST_REASONS]]
    hidden = len(leaks) - len(shown)
    return "; ".join(shown) + (f"; and {hidden} more" if hidden else "")


def leaks_left_out(leaks: Mapping[str, str]) -> list[Finding]:
    message = (
        f"Left out of the covariates, for giving the outcome away: {_reasons(leaks)}. To use a "
        "column that is truly known at the start, list it in `covariates`."
    )
    return [note("outcome_leak", message, leaks)] if leaks else []


def leaks_kept(leaks: Mapping[str, str]) -> list[Finding]:
    message = (
        f"The covariates give the outcome away: {_reasons(leaks)}. The model will look far better "
        "than it is. Leave out what is not known at the start."
    )
    return [serious("outcome_leak", message, leaks)] if leaks else []


def possible_leaks(names: list[str]) -> list[Finding]:
    message = (
        f"With some value of {listing(names)} nobody has an event, where many should. If that is "
        "not known at the start, the model will look far better than it is: put it in `exclude`."
    )
    return [serious("possible_leak", message, names)] if names else []


def _identifiers(reasons: Mapping[str, str]) -> list[str]:
    return [name for name, reason in reasons.items() if reason.startswith(LIKE_AN_IDENTIFIER)]


def identifiers_left_out(reasons: Mapping[str, str]) -> list[Finding]:
    names = _identifiers(reasons)
    message = f"Left out of the covariates, as identifiers or free text: {listing(names)}."
    return [note("identifier", message, names)] if names else []


def identifiers_kept(reasons: Mapping[str, str]) -> list[Finding]:
    names = _identifiers(reasons)
    message = (
        f"Among the covariates, these look like identifiers: {listing(names)}. An identifier says "
        "nothing of a new patient, and the model stores some of its values. Leave it out or, if "
        "it is a measurement, declare its type."
    )
    return [serious("identifier", message, names)] if names else []
