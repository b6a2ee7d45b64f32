"""A cohort's suggested outcomes, as flags for a person to choose from and copy."""

import json
import os
import re
import shlex
import subprocess
from collections.abc import Iterator, Sequence
from typing import Any

from app.cli.client.display import Json, remark

_MOST_SHOWN = 8
_FLAGS = {"cause": "--cause-column"}
# Text that no flag's notation would split, trim or take for another flag.
_PLAIN = re.compile(r"(?![\s{-])[^,=<>|]+(?<![\s!])")


def show_suggestions(suggestions: Sequence[Json]) -> None:
    if not suggestions:
        return
    remark("\nLikely outcomes. They are guesses: check what the codes mean, then copy the flags.")
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    for number, suggestion in enumerate(suggestions[:_MOST_SHOWN], 1):
        gaps = [f"{suggestion['incomplete']:,} without an outcome"] * suggestion["drop_incomplete"]
        remark(f"{number}. {suggestion['label']}: {'; '.join([*suggestion['meanings'], *gaps])}")
        remark(f"   {join(flags_for(suggestion))}")
    if hidden := len(suggestions[_MOST_SHOWN:]):
        remark(f"There are {hidden} more, which `jssl upload --json` lists.")


def flags_for(suggestion: Json) -> list[str]:
    outcome, rows = suggestion["outcome"], suggestion["rows"] or {}
    flags = [("--outcome", json.dumps(outcome))]
    if _is_plain(outcome) and ("events" in outcome or "cause_order" not in outcome):
        flags = list(_outcome_flags(outcome))
    for column, value in rows.items():
        is_plain = _is_plain([column, value]) and not isinstance(value, dict)
        condition = f"{column}={','.join(_each(value))}"
        flags.append(("--rows", condition if is_plain else json.dumps({column: value})))
    words = [word for flag in flags for word in flag]
    return words + ["--drop-incomplete"] * suggestion["drop_incomplete"]


def _outcome_flags(outcome: Json) -> Iterator[tuple[str, str]]:
    for field, value in outcome.items():
        if field == "events":
            for name in outcome.get("cause_order") or value:
                own = value[name]
                parts = ["|".join(_each(own["time"])), own["status"], *_each(own.get("censored"))]
                yield "--event", f"{name}={','.join(parts)}"
        elif field == "causes":
            yield from (("--cause", f"{code}={name}") for code, name in value.items())
        elif field != "cause_order":
            flag = _FLAGS.get(field, f"--{field.replace('_', '-')}")
            yield from ((flag, each) for each in _each(value))


def _each(value: Any) -> list[str]:
    return [str(one) for one in (value if isinstance(value, list) else [value]) if one is not None]


def _is_plain(value: Any) -> bool:
    if isinstance(value, dict):
        return _is_plain([*value, *value.values()])
    if isinstance(value, list):
        return all(map(_is_plain, value))
    return value is not None and str(value).isprintable() and bool(_PLAIN.fullmatch(str(value)))
