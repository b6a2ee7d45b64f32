"""`jssl report`: the study report, from a saved model or on a server."""

from argparse import Namespace
from importlib import import_module
from pathlib import Path

from app.cli.client import display, options
from app.cli.client.summary import show_serious
from app.errors import ServiceError


def report(arguments: Namespace) -> None:
    if options.reading_options(arguments) and not arguments.cohort:
        raise ServiceError("Options for reading apply to a cohort's file, and none is named.")
    is_saved = options.is_saved(arguments.model)
    name = Path(arguments.model).stem if is_saved else arguments.model.replace("@", "-")
    out = options.new_file(arguments.out, f"{name}-report.html")
    source = import_module("app.cli.client.local" if is_saved else "app.cli.client.remote")
    with options.replacing(out, *filter(None, [arguments.model, arguments.cohort])) as file:
        summary = source.write_report(arguments, file)
    if arguments.json:
        display.print_json({"file": out})
    display.remark(f"Saved {out}.")
    show_serious(summary)
