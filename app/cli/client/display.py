"""What the commands print. Results go to standard output, and remarks to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from jssl.progress import Progress, reporting

Json = Mapping[str, Any]
Curves = dict[str, list[float]]

_MOST_COLUMNS = 200


def remark(text: str) -> None:
    sys.stdout.flush()  # keeps the order when both streams go to one log
    print(_printable(text), file=sys.stderr)


def say(text: str) -> None:
    print(_printable(text))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        remark(f"warning: {warning}")


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2))


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A bar on a terminal; in a log, a line for each stage."""
    stages: set[str] = set()
    with reporting(sys.stderr.isatty()) as report:

        def show(stage: str, fraction: float) -> None:
            report(Progress(stage, fraction))
            if not sys.stderr.isatty() and stage not in stages:
                stages.add(stage)
                remark(f"{fraction:4.0%} {stage}")

        yield show


def table(rows: Sequence[Sequence[object]]) -> str:
    cells = [[_printable(str(cell)).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _printable(text: str) -> str:
    """Names come from users' files, and must not steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def show_cohort(cohort: Json) -> None:
    choices = ", ".join(f"{name} {value!r}" for name, value in cohort["reading"].items())
    remark(f"Read {cohort['rows']:,} rows: {choices}.")
    columns = cohort["columns"]
    rows = [[c["name"], c["type"], c["missing"], _values(c)] for c in columns[:_MOST_COLUMNS]]
    remark(table([["column", "type", "gaps", "values"], *rows]))
    if hidden := len(columns) - len(rows):
        remark(f"There are {hidden:,} more columns, which --json lists.")
    warn(cohort["warnings"])


def _values(column: Json) -> str:
    levels = column.get("levels", [])
    if not column["usable"]:
        return f"not a covariate: {column['reason']}"
    if "minimum" in column and not 0 < len(levels) <= 5:
        return f"{column['minimum']:.6g} to {column['maximum']:.6g}"
    shown = ", ".join(f"{level['level']} ({level['count']})" for level in levels[:6])
    return shown + (", ..." if len(levels) > 6 else "")


def show_prediction(reply: Json) -> None:
    """Takes the service's reply for one patient."""
    prediction = reply["predictions"][0]
    if "event_free_at" in reply:
        say(
            f"Given no event up to {reply['event_free_at']:g} {reply['time_unit'] or ''}".strip()
            + ":"
        )
    _show_curves(reply, _curves)
    if overall := prediction.get("overall"):
        say(f"\nAbove, each event counts only if it is the first. With later {', '.join(overall)}:")
        _show_curves(reply, _course)
    if prediction["covariate_set"] != "all":
        remark(f"Predicted by the covariate set {prediction['covariate_set']!r}.")
    warn(prediction["warnings"])
    if "notice" in reply:
        remark(reply["notice"])


def _show_curves(reply: Json, curves_of: Callable[[Json], Curves]) -> None:
    prediction = reply["predictions"][0]
    curves = curves_of(prediction)
    limits = [curves_of(bound) for bound in (prediction.get("intervals") or {}).values()]

    def cell(name: str, index: int) -> str:
        bounds = " to ".join(f"{limit[name][index]:.1%}" for limit in limits if name in limit)
        return f"{curves[name][index]:.1%}" + (f" ({bounds})" if bounds else "")

    rows = [[f"{t:g}", *(cell(name, i) for name in curves)] for i, t in enumerate(reply["times"])]
    print(table([[reply["time_unit"] or "time", *curves], *rows]))


def _course(prediction: Json) -> Curves:
    ((terminal, overall),) = prediction["overall"].items()
    curves = {f"overall {terminal}": overall}
    for cause, after in prediction["after"].items():
        curves[f"{cause}, then {terminal}"] = after[terminal]
        if "covariate_set" in prediction:  # the difference of two limits is no limit
            both = zip(prediction["risk"][cause], after[terminal], strict=True)
            curves[f"{cause}, no {terminal}"] = [max(first - then, 0) for first, then in both]
    return curves


def _curves(prediction: Json) -> Curves:
    single = {n: prediction[n] for n in ("event_free", "censoring_survival") if n in prediction}
    return {**prediction.get("risk", {}), **prediction.get("states", {}), **single}


def show_scoring(counts: Json) -> None:
    remark(f"Predicted {counts['rows'] - counts['failed']:,} of {counts['rows']:,} rows.")
    if counts["warned"]:
        remark(f"See the column `warnings` for {counts['warned']:,} of them.")
    if counts["failed"]:
        remark(f"The column `error` says why {counts['failed']:,} could not be predicted.")
