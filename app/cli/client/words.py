"""The small notations of flags' values."""

import json
import math
import re
from argparse import ArgumentTypeError
from typing import Any

_CONDITION = re.compile(r"([^<>=]*[^<>=!])(>=|<=|==?)(.*)", re.DOTALL)
_ENDS = {">=": "min", "<=": "max"}


def comma_list(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def numbers(text: str) -> list[float]:
    try:
        return [float(number) for number in comma_list(text)]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a list such as 12,36") from None


def number_or_text(text: str) -> float | str:
    """`nan` and `inf` stay text: JSON has no such numbers."""
    try:
        return float(text) if math.isfinite(float(text)) else text
    except ValueError:
        return text


def pair(text: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} needs an equals sign")
    return left.strip(), right.strip()


def json_object(text: str) -> dict[str, Any]:
    try:
        given = json.loads(text)
    except ValueError as error:
        raise ArgumentTypeError(f"this is not valid JSON: {error}") from None
    if not isinstance(given, dict):
        raise ArgumentTypeError("this must be a JSON object, in braces")
    return given


def event(text: str) -> tuple[str, dict[str, Any]]:
    name, _, columns = text.partition("=")
    if len(parts := comma_list(columns)) < 2:
        raise ArgumentTypeError(f"{text!r} is not like death=years,died or death=years,vital,Alive")
    time, status, *censored = parts
    times = [column.strip() for column in time.split("|")]
    stated = {"time": times if len(times) > 1 else time, "status": status}
    return name.strip(), stated | ({"censored": censored} if censored else {})


def conditions(text: str) -> list[tuple[str, Any]]:
    if text.lstrip().startswith("{"):
        return list(json_object(text).items())
    if not (match := _CONDITION.fullmatch(text)):
        raise ArgumentTypeError(
            f'{text!r} is not like site=A,B or "age>=18" or "age<=80". A shell needs those quotes'
        )
    column, sign, given = (part.strip() for part in match.groups())
    if sign in _ENDS:
        return [(column, {_ENDS[sign]: number_or_text(given)})]
    values = [value.strip() or None for value in given.split(",")]
    return [(column, values[0] if len(values) == 1 and values[0] else values)]
