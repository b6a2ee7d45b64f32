"""What was chosen, what it makes of each predictor, and how well it predicts."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from jssl import plots
from jssl.evaluation import Estimate, Performance, Validation
from jssl.explanation import Shape, covariate_shapes
from jssl.explanation.typical import NOT_CAUSAL
from jssl.plots.style import plain
from jssl.report import figures
from jssl.report.cox_table import CoxRow, cox_rows
from jssl.report.document import Figure, Part, Table
from jssl.report.wording import Wording, in_words, interval
from jssl.training import TrainingPlan

_TUPLES_SHOWN = 10
_SHAPES_SHOWN = 12


def selection(say: Wording) -> Iterator[Part]:
    model = say.model
    for number, fitted in enumerate(model.sets, 1):
        for later in (fitted, *fitted.later.values()):
            name, after = fitted.record["name"], later.record.get("after")
            where = f" after {say.cause(after)}" if after else ""
            where += f" in the set {name!r}" if len(model.sets) > 1 else ""
            chosen = [
                f"for {say.cause(transition)}, {_mixture(shares)}"
                for transition, shares in later.record["weights"].items()
            ]
            yield f"The chosen learners{where} were: {'; '.join(chosen)}."
            board = model.leaderboard(name, after)["rows"]
            rows = [
                [str(row["rank"]), *row["learners"].values(), f"{row['loss']:.5g}"]
                for row in board[:_TUPLES_SHOWN]
            ]
            yield Table(
                f"leaderboard-{number}"
                + (f"-after-{model.causes.index(after) + 1}" if after else ""),
                f"The leaderboard{where}: {len(rows)} of {len(board):,}, by cross-validated loss. "
                "The loss ranks them, and is not the model's performance.",
                ["Rank", *map(say.cause, board[0]["learners"]), "Loss"],
                rows,
            )


def _mixture(shares: Mapping[str, float]) -> str:
    ordered = sorted(shares, key=shares.__getitem__, reverse=True)
    return in_words(
        [f"{name} ({shares[name]:.0%})" if len(shares) > 1 else name for name in ordered]
    )


def shapes(say: Wording) -> Iterator[Part]:
    found = covariate_shapes(say.model, most=_SHAPES_SHOWN, smallest_count=say.smallest_count)
    if found:
        title = (
            f"Risk by {say.time(say.model.horizon)} against each predictor, for a patient who is "
            f"typical in the others. {NOT_CAUSAL}"
        )
        drawings = [partial(plots.plot_shape, _labelled(say, shape)) for shape in found]
        yield Figure(
            "shapes", title, figures.panels_size(len(found), 2.2), partial(figures.panels, drawings)
        )


def _labelled(say: Wording, shape: Shape) -> Shape:
    name = shape["covariate"]
    values: Any = [say.level(name, v) if isinstance(v, str) else v for v in shape["values"]]
    risk = {say.first_event(cause): curve for cause, curve in shape["risk"].items()}
    return Shape(covariate=say.covariate(name), values=values, typical=shape["typical"], risk=risk)


def hazard_ratios(say: Wording, plan: TrainingPlan, reference: Mapping[str, Any]) -> Iterator[Part]:
    rows = [_labelled_row(say, row) for row in cox_rows(plan, reference, say.smallest_count)]
    title = (
        "Cause-specific hazard ratios with 95% intervals, from plain Cox models of the same "
        "patients, per unit or against a reference level. They are not the prediction model."
    )
    causes = list(dict.fromkeys(row["cause"] for row in rows))
    by_term: dict[tuple[str, str], dict[str, str]] = {}
    for row in rows:
        by_term.setdefault((row["covariate"], row["level"] or ""), {})[row["cause"]] = _ratio(row)
    if rows:
        cells = [
            [*term, *(own.get(cause, "") for cause in causes)] for term, own in by_term.items()
        ]
        yield Table("hazard-ratios", title, ["Predictor", "Level", *causes], cells)
        size = 7.0, 1.2 + (0.08 + 0.12 * len(causes)) * len(by_term)
        yield Figure(
            "hazard-ratios", title, size, lambda f: plots.plot_hazard_ratios(rows, f.add_subplot())
        )


def _labelled_row(say: Wording, row: CoxRow) -> CoxRow:
    name, level = row["covariate"], row["level"]
    own = row.copy()
    own["cause"], own["covariate"] = say.first_event(row["cause"]), say.covariate(name)
    own["level"] = level and say.level(name, level)
    return own


def _ratio(row: CoxRow) -> str:
    if row["is_reference"]:
        return "reference"
    # A ratio per mg/g lies so near 1 that three digits would hide it.
    digits = 5 if abs(row["hazard_ratio"] - 1) < 0.005 else 3
    ratio = Estimate(estimate=row["hazard_ratio"], lower=row["lower"], upper=row["upper"])
    return interval(ratio, f"{{:#.{digits}g}}") + ("" if row["lower"] else ", shrunk")


def performance(say: Wording, validation: Validation, number: int) -> Iterator[Part]:
    validation = validation.withheld(say.smallest_count)
    scored = [each for each in validation.performance if each.events >= say.smallest_count]
    if len(scored) < len(validation.performance):
        yield f"Figures that rest on fewer than {say.smallest_count} events are withheld."
    if not scored:
        return
    header = ["Outcome", "By", "Events", "AUC", "IPA", "Observed / expected", "Calibration slope"]
    title = "Discrimination, accuracy and calibration, with 95% intervals."
    yield Table(f"performance-{number}", title, header, [_figures(say, each) for each in scored])
    groups = [
        [group.column, group.level or "(missing)", *_figures(say, each)[:-1]]
        for group in validation.subgroups
        for each in group.performance
        if each.events >= say.smallest_count and each.time == validation.times[-1]
    ]
    if groups:
        header = ["Subgroup", "Level", *header[:-1]]
        yield Table(f"subgroups-{number}", "Performance in subgroups.", header, groups)
    last = [each for each in scored if each.time == scored[-1].time]
    for name, title, plot, entries in (
        (
            "calibration",
            "Observed against predicted risk, with 95% intervals.",
            plots.plot_calibration,
            last,
        ),
        (
            "decision-curves",
            "Decision curves.",
            plots.plot_decision_curve,
            [e for e in last if e.net_benefit],
        ),
    ):
        if drawings := [partial(_titled, say, plot, validation, each) for each in entries]:
            size = figures.panels_size(len(drawings), 2.8)
            yield Figure(f"{name}-{number}", title, size, partial(figures.panels, drawings))


def _figures(say: Wording, each: Performance) -> list[str]:
    return [
        say.first_event(each.cause),
        say.time(each.time),
        f"{each.events:,}",
        interval(each.auc),
        interval(each.ipa, "{:.1%}"),
        interval(each.observed_expected),
        interval(each.calibration_slope),
    ]


def _titled(say: Wording, plot: Any, validation: Validation, each: Performance, ax: Axes) -> None:
    plot(validation, each.cause, each.time, ax)
    ax.set_title(plain(f"{say.first_event(each.cause)}\nby {say.time(each.time)}"))
