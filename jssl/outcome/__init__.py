"""Follow-up times and statuses: how they are stated, parsed, checked and summarised."""

from jssl.outcome.curves import aalen_johansen, at_risk, check_horizon
from jssl.outcome.meaning import code_meanings
from jssl.outcome.outcome import Outcome, state_names, transition_names
from jssl.outcome.parser import parse_outcome
from jssl.outcome.spec import EventSpec, OutcomeSpec

__all__ = [
    "EventSpec",
    "Outcome",
    "OutcomeSpec",
    "aalen_johansen",
    "at_risk",
    "check_horizon",
    "code_meanings",
    "parse_outcome",
    "state_names",
    "transition_names",
]
