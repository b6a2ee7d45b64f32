"""Who was studied: the flow of patients, Table 1, follow-up and cumulative incidence."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from jssl.arrays import Floats
from jssl.covariates import Covariate
from jssl.outcome import Outcome, aalen_johansen, at_risk
from jssl.report import figures
from jssl.report.document import Figure, Part, Table
from jssl.report.wording import Wording, number
from jssl.training import TrainingPlan

_MOST_COVARIATES = 50
_CURVE_POINTS = 201


def flow(say: Wording) -> Iterator[Part]:
    model, used = say.model, say.model.training["rows"]
    steps = model.flow["dropped"] if model.flow else []
    given, dropped = used + sum(step["rows"] for step in steps), [step["rows"] for step in steps]
    hides = any(count < say.smallest_count for count in dropped)
    start = f"about {round(given, -1):,}" if hides else f"{given:,}"
    left_out = [[step["reason"], say.count(step["rows"])] for step in steps]
    events = model.training["events"]
    ends = [
        *map(list, zip(map(say.first_event, events), say.counts([*events.values()]), strict=True))
    ]
    rows = [["Rows in the file", start], *([f"Left out: {why}", n] for why, n in left_out)]
    rows += [["Analysed", f"{used:,}"], *([f"Follow-up ended: {end}", n] for end, n in ends)]
    draw = partial(figures.flow_chart, start, left_out, f"{used:,}", ends)
    yield Figure("flow", "The flow of patients.", (6.4, 1.9 + 0.3 * len(rows)), draw)
    yield Table("flow", "The flow of patients, in numbers.", ["Step", "Rows"], rows)


def characteristics(say: Wording, plan: TrainingPlan) -> Table:
    rows = []
    covariates = plan.schema.covariates
    for covariate, x in zip(covariates[:_MOST_COVARIATES], plan.values.T, strict=False):
        known, missing = x[~np.isnan(x)], say.count(int(np.isnan(x).sum()))
        label = say.covariate(covariate.name)
        if len(known) < say.smallest_count:
            rows.append([label, "", "withheld", "nearly all"])
        elif covariate.levels or covariate.is_flag:
            own = list(_levels(say, covariate, known))
            rows += [[label * (not k), *row, missing * (not k)] for k, row in enumerate(own)]
        else:
            low, middle, high = map(number, np.quantile(known, [0.25, 0.5, 0.75]))
            rows.append([label, "", f"{middle} ({low} to {high})", missing])
    title = f"The {len(plan.values):,} patients, as median (quartiles) or number (percent)."
    if plan.outcome.weight is not None:
        title += " The sample is shown without its weights."
    if len(covariates) > _MOST_COVARIATES:
        title += f" These are the first {_MOST_COVARIATES} of {len(covariates):,} predictors."
    return Table("patients", title, ["Predictor", "Level", "Value", "Missing"], rows)


def _levels(say: Wording, covariate: Covariate, known: Floats) -> Iterator[list[str]]:
    """Rare levels are pooled, with further ones until the pool is large enough to show."""
    levels = covariate.levels or ("0", "1")
    counts = np.bincount(known.astype(np.int64), minlength=len(levels))
    pooled: list[int] = []
    for place in np.argsort(counts, kind="stable"):
        if min(counts[place], counts[pooled].sum() or counts[place]) < say.smallest_count:
            pooled.append(place)
    named = [
        (say.level(covariate.name, level), counts[place])
        for place, level in enumerate(levels)
        if place not in pooled
    ]
    for name, count in [*named, ("Small levels, pooled", counts[pooled].sum())]:
        if count:
            yield [name, f"{count:,} ({count / len(known):.0%})"]


def follow_up(say: Wording, outcome: Outcome) -> Iterator[Part]:
    length = outcome.time - (0 if outcome.entry is None else outcome.entry)
    censored = (outcome.status == 0).astype(np.int64)
    reverse = Outcome(length, censored, ("censored",), outcome.spec, weight=outcome.weight)
    times = np.unique(length)
    reached = times[aalen_johansen(reverse, times)[0] <= 0.5]
    unit = say.model.time_unit or "time units"
    median = f"{number(reached[0])} {unit}" if len(reached) else "not reached"
    yield (
        f"Median follow-up, by the reverse Kaplan-Meier method, was {median}. The patients "
        f"were followed for {length.sum():,.0f} {unit} in all."
    )
    yield from _incidence(say, outcome)


def _incidence(say: Wording, outcome: Outcome) -> Iterator[Part]:
    model, start = say.model, say.model.training.get("earliest_time", 0.0)
    if start and outcome.entry is not None:
        outcome = replace(outcome, entry=outcome.entry.clip(start)).take(outcome.time > start)
    times, ticks = (
        np.linspace(start, model.horizon, _CURVE_POINTS),
        figures.ticks(start, model.horizon),
    )
    events = np.bincount(
        outcome.status[outcome.time <= model.horizon], minlength=len(model.causes) + 1
    )
    shown = {
        say.first_event(c): k
        for k, c in enumerate(model.causes, 1)
        if events[k] >= say.smallest_count
    }
    counts = [
        say.count(int(n)) for n in at_risk(outcome, np.nextafter(ticks, np.inf) if start else ticks)
    ]
    curves, at_ticks = (aalen_johansen(outcome, own) for own in (times, ticks))
    title = "Cumulative incidence (Aalen-Johansen), with the numbers at risk."
    lines = {name: curves[k] for name, k in shown.items()}
    draw = partial(figures.incidence, times, lines, ticks, counts, model.time_unit)
    yield Figure("incidence", title, (6.4, 3.8), draw)
    rows = [
        [f"{tick:g}", count, *(f"{at_ticks[k, place]:.1%}" for k in shown.values())]
        for place, (tick, count) in enumerate(zip(ticks, counts, strict=True))
    ]
    yield Table("incidence", title, ["Time", "At risk", *shown], rows)
