"""The commands' arguments. What runs them is imported only then, so `--help` is instant."""

import argparse
import io
import os
import pkgutil
import sys
from functools import partial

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

    for parser in (train, fit):
        _add_training(parser)
    for parser in (upload, train, fit, predict):
        _add_reading(parser)
    for parser in (upload, train, models, predict):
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
    add("--times", type=_numbers, metavar="T,T", help="default: the horizon")
    add("--predict", choices=["risk", "censoring", "states"], default="risk")
    add("--id-column", metavar="COLUMN", help="copied to the output")
    add("-o", "--out", help="a .csv or .parquet file for a table (default: CSV to the screen)")


def _add_training(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("outcome").add_argument
    add("--horizon", type=float, required=True, help="the last time to predict for")
    add("--time", metavar="COLUMN", help="default: time")
    add("--entry", metavar="COLUMN", help="start dates; with --exit, in place of --time")
    add("--exit", metavar="COLUMN", help="end dates")
    add("--status", metavar="COLUMN", help="default: status")
    add("--censored", action="append", metavar="CODE", help="needed unless it is 0")
    add("--cause", action="append", type=_pair, metavar="CODE=NAME", help="once for each cause")
    add("--time-unit", metavar="UNIT")

    add = parser.add_argument_group("training").add_argument
    add("--covariates", type=comma_list, metavar="A,B", help="default: every usable column")
    add("--set", action="append", type=_pair, metavar="NAME=A,B", help="a named covariate set")
    add("--categorical", type=comma_list, metavar="A,B", help="numeric codes to take as levels")
    add("--library", help="default, paper, or learner types such as cox,forest")
    add("--selection", choices=["discrete", "ensemble"])
    for name in ("folds", "repeats", "seed", "bootstrap"):
        add(f"--{name}", type=int, metavar="N")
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
    add("--missing-values", type=comma_list, metavar="A,B", help="more values that mark a gap")
    add("--column-type", action="append", type=_pair, metavar="COLUMN=TYPE")


def comma_list(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _numbers(text: str) -> list[float]:
    try:
        return [float(number) for number in comma_list(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 12,36") from None


def _pair(text: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} needs an equals sign")
    return left.strip(), right.strip()
