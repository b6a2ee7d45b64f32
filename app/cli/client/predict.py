"""`jssl predict`: one patient or a table, from a saved model or on a server."""

import sys
from argparse import Namespace
from importlib import import_module
from pathlib import Path

from app.cli.client import display, options
from app.errors import ServiceError


def predict(arguments: Namespace) -> int:
    model = Path(arguments.model)
    is_saved = model.is_file() or model.suffix == ".jssl" or len(model.parts) > 1
    if is_saved:
        model.stat()  # says plainly that a file is not there
    words = arguments.patients
    is_table = len(words) == 1 and ("=" not in words[0] or Path(words[0]).is_file())
    if arguments.out and not is_table:
        raise ServiceError("--out is for a table. For one patient, redirect the output.")
    source = import_module("app.cli.client.local" if is_saved else "app.cli.client.remote")

    if not is_table:
        reply = source.predict_patient(arguments, _patient(words))
        (display.print_json if arguments.json else display.show_prediction)(reply)
        return 0
    if not arguments.out:
        if arguments.json:
            raise ServiceError("With a table, --json prints the counts, and needs --out.")
        return display.show_scoring(source.predict_table(arguments, words[0], sys.stdout.buffer))
    with options.replacing(arguments.out, words[0], arguments.model) as file:
        counts = source.predict_table(arguments, words[0], file)
    if arguments.json:
        display.print_json(counts)
    return display.show_scoring(counts)


def _patient(words: list[str]) -> dict[str, str]:
    """Values stay text, which the model's schema reads as it would a file's cells."""
    patient: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            raise ServiceError(f"Give one file, or values such as age=71. {word!r} is neither.")
        if name in patient:
            raise ServiceError(f"{name!r} is given twice.")
        patient[name] = value
    return patient
