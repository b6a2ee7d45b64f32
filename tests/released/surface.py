"""What a release offers, as a list of items for each name, command and route.

To record a release, from a checkout of it:

    PYTHONPATH=. python PATH/TO/surface.py > PATH/TO/0.1.0.json

An item that starts with `!` is required of the caller, and `#2` is a position.
"""

import argparse
import asyncio
import dis
import inspect
import json
import pkgutil
import re
import tempfile
from functools import reduce
from importlib import import_module
from itertools import pairwise
from pathlib import Path

import httpx
from pydantic import BaseModel

import jssl
from app import cli
from app.factory import ROUTERS, create_app
from app.services import open_services
from app.settings import Settings

ROOT = Path(jssl.__file__).parents[1]
# The manual names these, or gives them to callers, though no `__all__` does.
DOCUMENTED_MODULES = ["jssl.plots"]
DOCUMENTED = [
    "jssl.description.describe_outcome",
    "jssl.errors.Problem",
    "jssl.model.RiskModel",
]
# A function whose `**options` are a class's arguments.
FORWARDED = {"jssl.training.plan_training": "jssl.training.options:TrainingOptions"}


def surface():
    entries = [*python_names(), *commands(), *routes(), ("settings", Settings.model_fields)]
    return {name: sorted(set(items)) for name, items in entries}


def breaks(released, current):
    for name, items in released.items():
        if name not in current:
            yield f"{name} is gone"
            continue
        now = {item.removeprefix("!") for item in current[name]}
        yield from (f"{name}: lost {item}" for item in items if item.removeprefix("!") not in now)
        for item in current[name]:
            if item.startswith("!") and item not in items:
                yield f"{name}: requires {item[1:]}"


def python_names():
    paths = list(DOCUMENTED)
    for file in [*ROOT.glob("jssl/**/*.py"), *ROOT.glob("app/**/*.py")]:
        if re.search(r"^__all__\b", file.read_text(encoding="utf-8"), re.MULTILINE):
            module = ".".join(file.relative_to(ROOT).with_suffix("").parts)
            module = module.removesuffix(".__init__")
            paths += [f"{module}.{name}" for name in import_module(module).__all__]
    for module in DOCUMENTED_MODULES:
        paths += [
            f"{module}.{name}"
            for name, thing in vars(import_module(module)).items()
            if name[0] != "_" and inspect.isfunction(thing) and thing.__module__.startswith(module)
        ]
    for path in paths:
        module, _, name = path.rpartition(".")
        yield from _described(path, getattr(import_module(module), name))


def _described(path, thing):
    if inspect.isclass(thing):
        yield from _class(path, thing)
        yield f"{path}()", _parameters(thing.__init__, skip=1)
    elif callable(thing) and _is_ours(thing):
        yield f"{path}()", [*_parameters(thing), *_forwarded(path, thing)]
        if inspect.isclass(result := inspect.signature(thing).return_annotation):
            yield from _class(f"{path}() -> ", result) if _is_ours(result) else ()
    else:
        yield path, []


def _forwarded(path, function):
    if path in FORWARDED and inspect.getfullargspec(function).varkw:
        items = _parameters(pkgutil.resolve_name(FORWARDED[path]))
        yield from (item for item in items if not item.startswith("#"))


def _class(path, kind):
    own = [base for base in kind.__mro__ if _is_ours(base)]
    names = {name for base in own for name in [*vars(base), *inspect.get_annotations(base)]}
    for method in (member for base in own for member in vars(base).values()):
        if inspect.isfunction(method):
            names.update(_assigned_to_self(method))
    names = {name for name in names if name[0] != "_"}
    items = [*names, *(f"is {base.__name__}" for base in kind.__mro__ if _is_promised(base))]
    if issubclass(kind, BaseModel):
        schema = kind.model_json_schema()
        items += _fields(schema, schema, "", is_input=True)
    yield path, items
    for name in names:
        if inspect.isroutine(method := getattr(kind, name, None)) and _is_ours(method):
            takes_self = inspect.isfunction(inspect.getattr_static(kind, name))
            yield f"{path}.{name}()", _parameters(method, skip=int(takes_self))


def _assigned_to_self(method):
    for owner, step in pairwise(dis.get_instructions(inspect.unwrap(method))):
        # From Python 3.13, one instruction may load two names.
        loaded = owner.argval[-1:] if isinstance(owner.argval, tuple) else (owner.argval,)
        if step.opname == "STORE_ATTR" and loaded == ("self",):
            yield step.argval


def _is_ours(thing):
    return (getattr(thing, "__module__", None) or "").split(".")[0] in ("jssl", "app")


def _is_promised(base):
    return issubclass(base, Exception) or base.__name__ == "BaseEstimator"


def _parameters(function, skip=0):
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    for place, own in enumerate(parameters):
        if own.kind in (own.VAR_POSITIONAL, own.VAR_KEYWORD):
            continue
        if own.kind != own.KEYWORD_ONLY:
            yield f"#{place} {own.name}"
        if own.default is own.empty:
            yield f"!{own.name}"
        else:
            yield own.name
            yield f"{own.name}={re.sub(' at 0x[0-9a-fA-F]+', '', repr(own.default))}"


def commands():
    parser = argparse.ArgumentParser()
    subparsers = parser.add_subparsers()
    for add_commands in cli._COMMAND_GROUPS:
        add_commands(subparsers)
    return _command("jssl", parser)


def _command(name, parser):
    items, place = [], 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, own in action.choices.items():
                yield from _command(f"{name} {word}", own)
        elif action.help != argparse.SUPPRESS:
            place += not action.option_strings
            for flag in action.option_strings or [f"#{place}"]:
                items.append("!" * action.required + flag)
                items += [f"{flag} {choice}" for choice in action.choices or ()]
                items += [f"{flag} VALUE"] * (action.nargs != 0)
    yield f"$ {name}", items


def routes():
    document = _openapi()
    for router in ROUTERS:  # with the pages, which OpenAPI leaves out
        yield from ((_route(m, r.path), []) for r in router.routes for m in r.methods)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield _route(method, path), _operation(operation, document)
    for name, schema in document["components"]["schemas"].items():
        if name.endswith("Result"):  # a job's
            yield f"schema {name}", _fields(schema, document, "", is_input=False)


def _route(method, path):
    return f"{method.upper()} {re.sub('{[^}]*}', '{}', path)}"


def _openapi():
    async def fetch(app):
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
            return (await client.get("http://127.0.0.1/openapi.json")).json()

    with tempfile.TemporaryDirectory() as folder:
        settings = Settings.model_construct(data_dir=Path(folder), warm_helper=False)
        with open_services(settings) as services:
            return asyncio.run(fetch(create_app(services)))


def _operation(operation, document):
    for own in operation.get("parameters", ()):
        if own["in"] != "path":
            yield "!" * own.get("required", False) + f"{own['in']} {own['name']}"
    replies = {status: own for status, own in operation["responses"].items() if status < "400"}
    for place, message in {"body": operation.get("requestBody", {}), **replies}.items():
        yield from [place] * bool(message)
        for media_type, content in message.get("content", {}).items():
            yield f"{place} as {media_type}"
            yield from _fields(content.get("schema", {}), document, place, place == "body")


def _fields(schema, document, path, is_input, above=()):
    """Every field's path, each allowed constant, and an input's defaults."""
    if not isinstance(schema, dict):
        return
    if (reference := schema.get("$ref")) and reference not in above:
        target = reduce(dict.get, reference.split("/")[1:], document)
        yield from _fields(target, document, path, is_input, (*above, reference))
    for choice in schema.get("enum", ()):
        yield f"{path} {choice}"
    for name, own in schema.get("properties", {}).items():
        # What a nested object requires matters only to those who sent that object.
        is_required = is_input and "." not in path and name in schema.get("required", ())
        yield "!" * is_required + f"{path}.{name}"
        if is_input and own.get("default") is not None:
            yield f"{path}.{name}={own['default']}"
        yield from _fields(own, document, f"{path}.{name}", is_input, above)
    parts = [schema.get("items"), schema.get("additionalProperties")]
    for part in [*parts, *schema.get("anyOf", ()), *schema.get("oneOf", ())]:
        yield from _fields(part, document, path, is_input, above)


if __name__ == "__main__":
    lines = [
        f"{json.dumps(name)}: {json.dumps(items)}" for name, items in sorted(surface().items())
    ]
    print("{\n" + ",\n".join(lines) + "\n}")
