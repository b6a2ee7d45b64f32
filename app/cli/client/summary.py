"""A model in words, from the service's reply for a version. Serious findings come last."""

from collections.abc import Callable, Sequence

from app.cli.client.display import Json, remark, say, table

Leaderboard = Callable[[str, str | None], Sequence[Json]]

LEADERBOARD_ROWS = 5
_MOST_NAMES = 60


def show_model(summary: Json, leaderboard: Leaderboard) -> None:
    """`leaderboard` gives a covariate set's best rows, or those after one of its causes."""
    training, flow = summary["training"], summary["flow"]
    events = ", ".join(f"{_count(count)} {name}" for name, count in training["events"].items())
    horizon = f"{summary['horizon']:g} {summary['time_unit'] or ''}".strip()
    say(f"Trained on {_count(training['rows'])} patients ({events}). Horizon: {horizon}.")
    if summary["tags"].get("simulated") == "true":
        say("The patients are simulated. Not for clinical use.")
    if summary["codes"]:
        say(f"Codes: {'; '.join(summary['codes'])}.")
    if flow:
        say(f"Rows: {_count(flow['rows'])} in the table, {_count(flow['used'])} used.")
        for dropped in flow["dropped"]:
            say(f"  {_count(dropped['rows'])} left out: {dropped['reason']}")
    for record in [*summary["covariate_sets"], *summary["later"]]:
        if after := record.get("after"):
            say(f"\nAfter {after} ({record['name']}):")
        else:
            say(f"\nCovariates ({record['name']}): {_names(record['covariates'])}")
        _show_selection(record, leaderboard(record["name"], after), training["selection"])
    _show_validation(summary["validation"])


def _show_selection(record: Json, rows: Sequence[Json], selection: str) -> None:
    best = [
        [row["rank"], *row["learners"].values(), f"{row['loss']:.6g}"]
        for row in rows[:LEADERBOARD_ROWS]
    ]
    if best:
        print(table([["rank", *rows[0]["learners"], "loss"], *best]))
    if selection == "ensemble":
        for transition, weights in record["weights"].items():
            mix = " + ".join(f"{w:.2f} {name}" for name, w in weights.items() if w >= 0.005)
            say(f"Ensemble for {transition}: {mix}")


def _show_validation(standing: Json) -> None:
    say(f"\n{standing['summary']}")
    styles = {"auc": ".3f", "ipa": ".1%", "observed_expected": ".2f"}
    rows = [
        [own["cause"], f"{own['time']:g}"]
        + ["-" if own[name] is None else format(own[name], style) for name, style in styles.items()]
        for own in standing["figures"]
    ]
    if rows:
        print(table([["cause", "time", "AUC", "IPA", "observed/expected"], *rows]))


def show_findings(summary: Json) -> None:
    """Also takes a job."""
    for finding in summary["findings"]:
        if finding["severity"] != "serious":
            remark(f"note: {finding['message']}")
    show_serious(summary)


def show_serious(summary: Json) -> None:
    findings = [*summary["findings"], *summary.get("validation", {}).get("concerns", ())]
    for message in dict.fromkeys(f["message"] for f in findings if f["severity"] == "serious"):
        remark(f"SERIOUS: {message}")


def _count(count: int | None) -> str:
    """A `predict` key is not told a count that would single out a few patients."""
    return "[withheld]" if count is None else f"{count:,}"


def _names(names: Sequence[str]) -> str:
    shown, hidden = ", ".join(names[:_MOST_NAMES]), len(names[_MOST_NAMES:])
    return f"{shown} and {hidden:,} more" if hidden else shown or "none"
