"""The commands' arguments. What runs them is imported only then, so `--help` is instant."""

import argparse
import io
import os
import pkgutil
import sys
from functools import partial

from app.cli.client import words
from app.cli.client.fields import simple_fields
from app.errors import ServiceError

DEFAULT_SERVER = "http://127.0.0.1:8000"


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    def add(name: str, runner: str, purpose: str, example: str) -> argparse.ArgumentParser:
        parser = commands.add_parser(
            name, help=purpose, description=purpose, epilog=f"example: jssl {name} {example}"
        )
        parser.set_defaults(run=partial(_run, f"app.cli.client.{runner}"))
        parser.add_argument("--json", action="store_true", help="print the result as JSON")
        return parser

    upload = add("upload", "remote:upload", "send a table to a server", "cohort.xlsx")
    upload.add_argument("file")

    train = add("train", "remote:train", "train on a server", "cohort.csv --model a --horizon 36")
    train.add_argument("cohort", help="a cohort's id, or a file to upload first")
    train.add_argument("--model", required=True, help="the name that gains a version")
    train.add_argument("--no-wait", action="store_true", help="print the job's id and leave")

    models = add("models", "remote:models", "list a server's models, or show one", "a@champion")
    models.add_argument("model", nargs="?", metavar="MODEL[@VERSION]")

    fit = add("fit", "local:fit", "train here, without a server", "cohort.csv --horizon 36")
    fit.add_argument("file")
    fit.add_argument("-o", "--out", help="where to save the model (default: FILE.jssl)")
    fit.add_argument("--jobs", type=int, default=-1, help="cores to use (default: all)")

    purpose = "predict one patient or a table, on a server or from a saved model"
    predict = add("predict", "predict:predict", purpose, "a age=71 sex=F --times 12,36")
    _add_prediction(predict)

    purpose = "write a study report, on a server or from a saved model"
    report = add("report", "report:report", purpose, "a@champion -o report.html")
    _add_report(report)

    for parser in (upload, train):
        parser.add_argument("--project", help="for the file, if your key has several")
    for parser in (train, fit):
        _add_outcome(parser)
        _add_training(parser)
    for parser in (upload, train, fit, predict, report):
        _add_reading(parser)
    for parser in (upload, train, models, predict, report):
        parser.add_argument(
            "--server",
            "--url",
            default=os.environ.get("JSSL_URL") or DEFAULT_SERVER,
            metavar="URL",
            help=f"default: $JSSL_URL, or {DEFAULT_SERVER}. The key is read from $JSSL_API_KEY",
        )


def _run(runner: str, arguments: argparse.Namespace) -> int | None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = pkgutil.resolve_name(runner)(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        raise ServiceError(f"{place}{error.strerror or error}.") from None
    return status


def _add_prediction(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", help="a saved model's file, or NAME[@VERSION] on the server")
    add("patients", nargs="+", metavar="FILE | NAME=VALUE", help="a table, or one patient")
    add("--times", type=words.numbers, metavar="T,T", help="default: the horizon")
    add(
        "--event-free-at",
        type=words.number_or_text,
        metavar="T | COLUMN",
        help="given no event up to this time; --times still count from 0",
    )
    add("--unit", action="append", type=words.pair, metavar="NAME=UNIT", help="of a value")
    add("--predict", choices=["risk", "censoring", "states"], default="risk")
    add("--id-column", metavar="COLUMN", help="copied to the output")
    add("-o", "--out", help="a .csv or .parquet file for a table (default: CSV to the screen)")


def _add_report(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", help="a saved model's file, or NAME[@VERSION] on the server")
    add("cohort", nargs="?", help="a saved model's training file, for Table 1 and the Cox table")
    add("--reference", action="append", type=words.pair, metavar="COVARIATE=LEVEL")
    add("--title", help="for a saved model")
    add("-o", "--out", help="the HTML file (default: MODEL-report.html)")


def _add_outcome(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("outcome").add_argument
    first = "of several, the first that has a value"
    add("--time", action="append", metavar="COLUMN", help=f"{first} (default: time)")
    add("--entry", metavar="COLUMN", help="start dates; with --exit, in place of --time")
    add("--exit", action="append", metavar="COLUMN", help=f"end dates; {first}")
    add("--status", metavar="COLUMN", help="default: status")
    add("--censored", action="append", metavar="CODE", help="needed unless it is 0")
    add("--cause", action="append", metavar="CODE=NAME", help='for each cause; "*" is any other')
    add("--cause-column", metavar="COLUMN", help="says which cause, where the status is an event")
    add(
        "--event",
        action="append",
        type=words.event,
        metavar="NAME=TIME,FLAG[,CENSORED...]",
        help="for each event, in place of --time and --status; a tie goes to the first",
    )
    add("--terminal", metavar="NAME", help="the --event that is also modelled after the others")
    add("--delayed-entry", metavar="COLUMN", help="when observation began, on the scale of --time")
    add("--time-unit", metavar="UNIT")
    add("--outcome", type=words.json_object, metavar="JSON", help="any of this, as HTTP takes it")


def _add_training(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("training").add_argument
    for name, flag in simple_fields().items():
        add(f"--{name.replace('_', '-')}", **flag)
    add(
        "--rows",
        action="extend",
        type=words.conditions,
        metavar="CONDITION",
        help='keep only rows with site=A,B or "age>=18" or "age<=80"; once for each condition',
    )
    add("--set", action="append", type=words.pair, metavar="NAME=A,B", help="a covariate set")
    add("--categorical", type=words.comma_list, metavar="A,B", help="numbers to take as levels")
    add("--library", help="default, paper, or learner types such as cox,forest")
    add("--request", metavar="JSON_FILE", help="any other fields of POST /v1/trainings")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file (detected by default)").add_argument
    add("--format")
    add("--encoding")
    add("--separator", metavar="CHARACTER")
    add("--decimal", choices=[".", ","], metavar="MARK")
    add("--header-row", type=int, metavar="LINE")
    add("--sheet")
    add("--date-order", choices=["dmy", "mdy"])
    add("--missing-values", type=words.comma_list, metavar="A,B", help="more marks of a gap")
    add("--column-type", action="append", type=words.pair, metavar="COLUMN=TYPE")
