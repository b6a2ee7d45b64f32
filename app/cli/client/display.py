"""What the commands print. Results go to standard output, and remarks to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from jssl.progress import Progress, reporting

Json = Mapping[str, Any]

LEADERBOARD_ROWS = 5


def remark(text: str) -> None:
    print(_printable(text), file=sys.stderr)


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
    rows = [[c["name"], c["type"], c["missing"], _values(c)] for c in cohort["columns"]]
    remark(table([["column", "type", "gaps", "values"], *rows]))
    warn(cohort["warnings"])


def _values(column: Json) -> str:
    levels = column.get("levels", [])
    if not column["usable"]:
        return f"not a covariate: {column['reason']}"
    if "minimum" in column and not 0 < len(levels) <= 5:
        return f"{column['minimum']:.6g} to {column['maximum']:.6g}"
    shown = ", ".join(f"{level['level']} ({level['count']})" for level in levels[:6])
    return shown + (", ..." if len(levels) > 6 else "")


def show_model(summary: Json, leaderboards: Sequence[Sequence[Json]]) -> None:
    """`leaderboards` has the best rows for each covariate set."""
    training = summary["training"]
    events = ", ".join(f"{count:,} {name}" for name, count in training["events"].items())
    horizon = f"{summary['horizon']:g} {summary['time_unit'] or ''}".strip()
    print(_printable(f"Trained on {training['rows']:,} patients ({events}). Horizon: {horizon}."))
    for covariate_set, rows in zip(summary["covariate_sets"], leaderboards, strict=True):
        names = ", ".join(covariate_set["covariates"]) or "none"
        print(_printable(f"\nCovariates ({covariate_set['name']}): {names}"))
        best = [
            [row["rank"], *row["learners"].values(), f"{row['loss']:.6g}"]
            for row in rows[:LEADERBOARD_ROWS]
        ]
        print(table([["rank", *rows[0]["learners"], "loss"], *best]))
        if training["selection"] == "ensemble":
            for transition, weights in covariate_set["weights"].items():
                mix = " + ".join(f"{w:.2f} {name}" for name, w in weights.items() if w >= 0.005)
                print(_printable(f"Ensemble for {transition}: {mix}"))
    warn(summary["warnings"])


def show_prediction(reply: Json) -> None:
    """Takes the service's reply for one patient."""
    prediction = reply["predictions"][0]
    curves = _curves(prediction)
    limits = [_curves(bound) for bound in (prediction.get("intervals") or {}).values()]

    def cell(name: str, index: int) -> str:
        bounds = " to ".join(f"{limit[name][index]:.1%}" for limit in limits)
        return f"{curves[name][index]:.1%}" + (f" ({bounds})" if limits else "")

    rows = [[f"{t:g}", *(cell(name, i) for name in curves)] for i, t in enumerate(reply["times"])]
    print(table([[reply["time_unit"] or "time", *curves], *rows]))
    if prediction["covariate_set"] != "all":
        remark(f"Predicted by the covariate set {prediction['covariate_set']!r}.")
    warn(prediction["warnings"])
    if "notice" in reply:
        remark(reply["notice"])


def _curves(prediction: Json) -> dict[str, list[float]]:
    single = {n: prediction[n] for n in ("event_free", "censoring_survival") if n in prediction}
    return {**prediction.get("risk", {}), **prediction.get("states", {}), **single}


def show_scoring(counts: Json) -> int:
    """Returns the exit status, which is 1 if any row has no prediction."""
    remark(f"Predicted {counts['rows'] - counts['failed']:,} of {counts['rows']:,} rows.")
    if counts["warned"]:
        remark(f"See the column `warnings` for {counts['warned']:,} of them.")
    if counts["failed"]:
        remark(f"The column `error` says why {counts['failed']:,} could not be predicted.")
    return int(counts["failed"] > 0)
