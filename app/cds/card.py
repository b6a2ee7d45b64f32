"""What the clinician sees."""

from collections.abc import Iterator
from typing import Any

from app.cds.consultation import Consultation
from app.cds.markdown import escaped, section, table
from app.cds.schemas import Card, Link, Source
from app.web.routes import calculator_path
from jssl.errors import Problem
from jssl.findings import serious_messages

Json = dict[str, Any]

_LONGEST_SUMMARY = 139


def card_for(consultation: Consultation, described: Json, base_url: str, ref: str) -> Card:
    """`described` is the version's reply, as the caller may see it. `ref` is for the link."""
    version, writer = consultation.version, _Writer(consultation)
    standing = described["validation"]
    concerns = serious_messages([*described["findings"], *standing.concerns])
    passed = list(writer.thresholds_passed())
    warnings = [*concerns, *writer.remarks(), *(consultation.prediction or {}).get("warnings", ())]
    missing = consultation.record["missing"]
    about = f"{version.model}, version {version.version}"
    if consultation.prediction:
        about += f", covariate set {consultation.prediction['covariate_set']}"
    blocks = [
        f"**{version.notice}**" if version.notice else "",
        section("No risk is given", map(writer.refusal, consultation.refusals)),
        writer.risks(),
        section("Thresholds passed", passed),
        section("Warnings", warnings),
        section("Missing", (f"{writer.label(x['covariate'])}: {x['reason']}" for x in missing)),
        writer.values(),
        escaped(f"Model {about}. {standing.summary}"),
    ]
    needs_a_look = bool(concerns or consultation.is_doubtful)
    calculator = f"{base_url}{calculator_path(version.model, ref)}"
    return Card(
        summary=writer.summary(needs_a_look),
        detail="\n\n".join(filter(None, blocks)),
        indicator="warning" if consultation.prediction and (passed or needs_a_look) else "info",
        source=Source(
            label=f"{version.model}, version {version.version}",
            url=f"{base_url}/models/{version.model}/{version.version}",
        ),
        links=[Link(label="Open the calculator", url=calculator)],
    )


class _Writer:
    """Plain text in the presentation's words. Only `risks` and `values` give Markdown."""

    def __init__(self, consultation: Consultation) -> None:
        self._consultation = consultation
        self._shown = consultation.version.shown
        self._outline = consultation.version.model_outline
        self._prediction = consultation.prediction or {}

    def label(self, name: str) -> str:
        return self._shown.covariate(name).label or self._outline.covariates[name].label or name

    def refusal(self, problem: Problem) -> str:
        return (
            f"{self.label(problem.column)}: {problem.message}" if problem.column else str(problem)
        )

    def remarks(self) -> Iterator[str]:
        for value in self._consultation.record["used"]:
            yield from (f"{self.label(value['covariate'])}: {text}" for text in value["remarks"])

    def summary(self, needs_a_look: bool) -> str:
        """Every outcome at the last time, or none of them: one alone would mislead."""
        start = "Simulated model. " if self._consultation.version.notice else ""
        if self._prediction:
            risks = ", ".join(
                f"{self._outcome(*key)} {_percent(self._curve(*key)[-1])}"
                for key in map(self._headline, self._outline.causes)
            )
            end = " See the warnings." if needs_a_look else ""
            is_first = len(self._outline.causes) > 1 and "overall" not in self._prediction
            lead = f"{'First event' if is_first else 'Risk'} within {self._time(-1)}"
            texts = [f"{lead}: {risks}.{end}", f"Risks are given below.{end}"]
        else:
            refusals = self._consultation.refusals
            names = ", ".join(self.label(each.column) for each in refusals if each.column)
            reason = f"No usable value for {names}." if names else refusals[0].message
            texts = [f"No risk is given. {reason}", "No risk is given. The details say why."]
        fitting = (" ".join(f"{start}{text}".split()) for text in texts)
        return next(text for text in fitting if len(text) <= _LONGEST_SUMMARY)

    def risks(self) -> str:
        if not self._prediction:
            return ""
        columns = range(len(self._consultation.times))
        keys = [(kind, x) for kind in ("risk", "overall") for x in self._prediction.get(kind, ())]
        rows = [[self._outcome(*key), *(self._cell(*key, at) for at in columns)] for key in keys]
        notes = []
        if len(self._outline.causes) > 1:
            overall = " An overall risk also counts it after them." * (
                "overall" in self._prediction
            )
            notes.append(f"Each risk is of that event coming before the others.{overall}")
        if "intervals" in self._prediction:
            notes.append("In brackets are 95% intervals.")
        header = ["Risk of", *(f"Within {self._time(at)}" for at in columns)]
        return f"{table(header, rows)}\n\n{' '.join(notes)}".strip()

    def thresholds_passed(self) -> Iterator[str]:
        for cause in self._outline.causes if self._prediction else ():
            key = self._headline(cause)
            for threshold in self._shown.cause(cause).thresholds:
                at = self._consultation.times.index(threshold.time)
                if (risk := self._curve(*key)[at]) >= threshold.risk:
                    yield (
                        f"{self._outcome(*key)} within {self._time(at)} is {_percent(risk)}, at or "
                        f"above {100 * threshold.risk:.4g}%: {threshold.text}"
                    )

    def values(self) -> str:
        rows = [
            [self.label(value["covariate"]), self._value(value), value["date"] or ""]
            for value in self._consultation.record["used"]
        ]
        return (
            table(["Used" if self._prediction else "Found", "Value", "Date"], rows) if rows else ""
        )

    def _value(self, used: Json) -> str:
        name, value = used["covariate"], used["value"]
        shown = self._shown.covariate(name)
        if isinstance(value, str):
            text = shown.levels.get(value, value)
        else:
            own = (unit for unit, factor in shown.units.items() if factor == 1 and unit != "1")
            text = f"{value:.6g} {self._outline.covariates[name].unit or next(own, '')}".strip()
        return f"{text} ({used['recorded']})" if used["recorded"] else text

    def _headline(self, cause: str) -> tuple[str, str]:
        return "overall" if cause in self._prediction.get("overall", ()) else "risk", cause

    def _outcome(self, kind: str, cause: str) -> str:
        label = self._shown.cause(cause).label or cause
        if cause not in self._prediction.get("overall", ()):
            return label
        return f"{label} (overall)" if kind == "overall" else f"{label} (as the first event)"

    def _curve(self, kind: str, cause: str) -> list[float]:
        return self._prediction[kind][cause]

    def _cell(self, kind: str, cause: str, at: int) -> str:
        limits = self._prediction.get("intervals", {}).values()
        interval = " to ".join(_percent(limit[kind][cause][at]) for limit in limits)
        return _percent(self._curve(kind, cause)[at]) + (f" ({interval})" if interval else "")

    def _time(self, at: int) -> str:
        return self._shown.time_label(self._consultation.times[at], self._outline.time_unit)


def _percent(risk: float) -> str:
    return f"{100 * risk:.1f}%"
