"""`jssl predict`: one patient or a table, from a saved model or on a server."""

import sys
from argparse import Namespace
from importlib import import_module
from pathlib import Path

from app.cli.client import display, options
from app.cli.client.summary import show_serious
from app.errors import ServiceError


def predict(arguments: Namespace) -> int:
    is_saved = options.is_saved(arguments.model)
    words = arguments.patients
    is_table = len(words) == 1 and ("=" not in words[0] or Path(words[0]).is_file())
    if arguments.out and not is_table:
        raise ServiceError("--out is for a table. For one patient, redirect the output.")
    source = import_module("app.cli.client.local" if is_saved else "app.cli.client.remote")

    if not is_table:
        if arguments.id_column or options.reading_options(arguments):
            display.warn(["--id-column and the options for reading apply only to a table."])
        reply, summary = source.predict_patient(arguments, _patient(words))
        (display.print_json if arguments.json else display.show_prediction)(reply)
        show_serious(summary)
        return 0
    if arguments.out:
        with options.replacing(arguments.out, words[0], arguments.model) as file:
            counts, summary = source.predict_table(arguments, words[0], file)
    elif arguments.json:
        raise ServiceError("With a table, --json prints the counts, and needs --out.")
    else:
        counts, summary = source.predict_table(arguments, words[0], sys.stdout.buffer)
    if arguments.json:
        display.print_json(counts)
    display.show_scoring(counts)
    show_serious(summary)
    return int(counts["failed"] > 0)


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
