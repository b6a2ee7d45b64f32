"""A flag for each simple field of the training request, so that a new option needs none written.

The request is read as source: importing it takes pydantic and pandas, too slow for `--help`.
"""

import argparse
import ast
from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import Any

from app.cli.client.words import comma_list

_CLASSES = [
    ("app", "trainings/schemas.py", "TrainingRequest"),
    ("jssl", "study/fields.py", "StudyFields"),
]
_FLAG_BY_TYPE: dict[str, dict[str, Any]] = {
    "bool": {"action": argparse.BooleanOptionalAction},
    "int": {"type": int, "metavar": "N"},
    "float": {"type": float, "metavar": "NUMBER"},
    "str": {"metavar": "NAME"},
    "list[str]": {"type": comma_list, "action": "extend", "metavar": "A,B"},
}


@cache
def simple_fields() -> dict[str, dict[str, Any]]:
    """What `add_argument` takes, by the field's name in JSON."""
    flags = {}
    for field in _fields():
        if flag := _flag_for(field.annotation):
            said = _literals(field.value)
            words = [said.get("description") or ""]
            if (default := said.get("default")) is not None and default is not False:
                words.append(f"Default: {default}.")
            flags[said.get("alias", ast.unparse(field.target))] = flag | {
                "help": " ".join(words).strip().replace("%", "%%"),
                "required": not said.keys() & {"default", "default_factory"},
            }
    return flags


def _fields() -> Iterator[ast.AnnAssign]:
    for package, path, name in _CLASSES:
        for node in ast.parse((resources.files(package) / path).read_bytes()).body:
            if isinstance(node, ast.ClassDef) and node.name == name:
                yield from (line for line in node.body if isinstance(line, ast.AnnAssign))


def _flag_for(annotation: ast.expr) -> dict[str, Any] | None:
    kind = ast.unparse(annotation).removesuffix(" | None")
    if kind.startswith("Literal["):
        return {"choices": ast.literal_eval(kind.removeprefix("Literal"))}
    return _FLAG_BY_TYPE.get(kind)


def _literals(value: ast.expr | None) -> dict[str, Any]:
    """The arguments of `Field(...)`, with None for any that is computed."""
    given: dict[Any, ast.expr] = {"default": value} if value else {}
    if isinstance(value, ast.Call):
        given = dict(zip(["default"], value.args, strict=False))
        given |= {keyword.arg: keyword.value for keyword in value.keywords}
    return {k: v.value if isinstance(v, ast.Constant) else None for k, v in given.items()}
