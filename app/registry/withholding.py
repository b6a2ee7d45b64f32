"""All that the registry keeps from a `predict` key: whatever rests on only a few patients."""

import math
import re
from typing import Any

from jssl.presentation import CovariateOutline
from jssl.tables.cells import fold

Json = dict[str, Any]

_Z_95 = 1.959963984540054
_SENTENCE_END = re.compile(r"(?<=[.?]) +(?=[A-Z\d'\"])")
_QUOTED = re.compile(r"""(?<!\w)(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)")""")
# Sentences that quote one patient's level, time or value.
_ABOUT_ONE = re.compile(r"in one row only|^At time \d|is far from every other value")
_ROW_NUMBERS = re.compile(r"\b[Rr]ows? \d+(?:(?:, | and )\d+)*(?: more)?")
_SHARE = re.compile(r"(?<![\d.,])(\d[\d,]*) of (\d(?:,?\d)*)( rows are used)?")
_COUNT = re.compile(
    r"(?:\b[Oo]nly )?(?<![\d.,'-])\b(\d+)"
    r"(?: (row|patient|event|death|gap|cell|value|group)s?\b"
    r"|(?= dropped| of \d| of the(?:m|se)?\b))"
)


class Withholding:
    """Of one version. `smallest` is the fewest patients that a count or an estimate may rest on."""

    def __init__(
        self, covariates: dict[str, CovariateOutline], summary: Json, smallest: int
    ) -> None:
        self._smallest = smallest
        self._covariates = covariates
        # A sandwich variance can be small however few the patients.
        self._trusts_intervals = not {"weights", "groups"} & {
            *summary["training"].get("design", ())
        }
        self.rare: dict[str, set[str]] = {}
        """Levels by covariate. Without counts, as in 0.1.0, only a warning reveals one."""
        self._doubtful: set[str] = set()
        for name, covariate in covariates.items():
            if covariate.level_counts:
                counts = zip(covariate.levels, covariate.level_counts, strict=True)
                self.rare[name] = {level for level, count in counts if count < smallest}
                self._doubtful |= {_key(level) for level in self.rare[name]}
            else:
                self.rare[name] = set(covariate.lone_levels)
                self._doubtful |= {_key(level) for level in covariate.levels}
        self._doubtful -= {_key(name) for name in (*covariates, *summary["causes"])}

    def version(self, reply: Json) -> Json:
        """A version's reply, whole or as listed."""
        rules = {
            "warnings": self._warnings,
            "findings": lambda found: [f | {"message": self.text(f["message"])} for f in found],
            "flow": self._flow,
            "training": self._training,
            "covariate_sets": lambda sets: [self._set(each, reply["training"]) for each in sets],
            "later": lambda sets: [self._set(each, reply["training"]) for each in sets],
            "presentation": self.presentation,
            "provenance": lambda given: given | {"request": _without_filter(given["request"])},
        }
        return reply | {name: rule(reply[name]) for name, rule in rules.items() if reply.get(name)}

    def text(self, message: str) -> str:
        """Without the sentences that tell of one patient, and with small counts blurred."""
        sentences = _SENTENCE_END.split(message)
        safe = [x for x in sentences if not (_ABOUT_ONE.search(x) or _quoted(x) & self._doubtful)]
        kept = []
        for sentence in safe:
            text = _SHARE.sub(self._blurred_share, _ROW_NUMBERS.sub("some rows", sentence))
            text = _COUNT.sub(self._blurred, text)
            kept.append(text if text[:1] == sentence[:1] else text[0].upper() + text[1:])
        if len(safe) < len(sentences):
            kept.append(f"A detail is withheld, as it may rest on {self._few} patients.")
        return " ".join(kept)

    def leaderboard(self, board: Json) -> Json:
        return board | {"failed": [f | {"reason": self.text(f["reason"])} for f in board["failed"]]}

    def presentation(self, presentation: Json) -> Json:
        covariates = {}
        for name, shown in presentation.get("covariates", {}).items():
            rare, level_of = self.rare[name], self._covariates[name].level
            covariates[name] = shown = dict(shown)
            if "levels" in shown:
                shown["levels"] = {k: v for k, v in shown["levels"].items() if k not in rare}
            if values := shown.get("fhir", {}).get("values"):
                common = {k: v for k, v in values.items() if level_of(v) not in rare}
                shown["fhir"] = shown["fhir"] | {"values": common}
        return presentation | ({"covariates": covariates} if covariates else {})

    @property
    def _few(self) -> str:
        return f"fewer than {self._smallest}"

    def _is_small(self, count: int | None) -> bool:
        return count is not None and 0 < count < self._smallest

    def _blurred(self, found: re.Match[str]) -> str:
        if not self._is_small(int(found[1])):
            return found[0]
        return f"{self._few} {found[2]}s" if found[2] else self._few

    def _blurred_share(self, found: re.Match[str]) -> str:
        if found[3]:  # the flow has the total, where that gives nothing away
            return found[1] + found[3]
        part, whole = (int(number.replace(",", "")) for number in found.groups()[:2])
        return "nearly all" if self._is_small(whole - part) else found[0]

    def _warnings(self, warnings: list[str]) -> list[str]:
        return list(dict.fromkeys(map(self.text, warnings)))

    def _counts(self, counts: list[int], spare: int | None = None) -> list[int | None]:
        """Their total is known, so others go too until the withheld ones add up to enough."""
        hidden = {place for place, count in enumerate(counts) if self._is_small(count)}
        for place in sorted(range(len(counts)), key=lambda place: (place != spare, counts[place])):
            if counts[place] and hidden and (len(hidden) < 2 or self._too_few(counts, hidden)):
                hidden.add(place)
        return [None if place in hidden else count for place, count in enumerate(counts)]

    def _too_few(self, counts: list[int], places: set[int]) -> bool:
        return self._is_small(sum(counts[place] for place in places))

    def _training(self, training: Json) -> Json:
        shown = training | self._sizes(training)
        if "options" in training:
            shown["options"] = _without_filter(training["options"])
        return shown

    def _sizes(self, record: Json) -> Json:
        events = record["events"]
        shown = self._counts(list(events.values()), spare=len(events) - 1)  # censored
        rows = None if self._is_small(record["rows"]) else record["rows"]
        return {"rows": rows, "events": dict(zip(events, shown, strict=True))}

    def _flow(self, flow: Json) -> Json:
        counts = [step["rows"] for step in flow["dropped"]]
        dropped = [
            {"reason": self.text(step["reason"]), "rows": None if self._is_small(count) else count}
            for step, count in zip(flow["dropped"], counts, strict=True)
        ]
        # The rows of the file would give a small count away.
        rows = None if any(map(self._is_small, counts)) else flow["rows"]
        return flow | {"rows": rows, "dropped": dropped}

    def _set(self, record: Json, training: Json) -> Json:
        rules, own = record["imputation"], record if "events" in record else training
        ratios = [r for r in record["hazard_ratios"] if self._is_safe(r, own["events"], rules)]
        imputed = {name: self._imputation(name, rule, own["rows"]) for name, rule in rules.items()}
        shown = record | {"hazard_ratios": ratios, "imputation": imputed}
        if own is record:
            # A set's counts would give away what the training's withhold, or their difference.
            whole = {} if "after" in record else training["events"]
            counts = [*training["events"].values(), *(whole[k] - own["events"][k] for k in whole)]
            blank = {"rows": None, "events": dict.fromkeys(record["events"])}
            shown |= blank if any(map(self._is_small, counts)) else self._sizes(record)
        return shown

    def _imputation(self, name: str, rule: Json, rows: int) -> Json:
        value, missing = rule["value"], rule["missing"]
        if self._is_small(rows - missing):
            return rule | {"value": None, "missing": None}
        if value in self.rare.get(name, ()):
            value = None
        elif isinstance(value, float) and not value.is_integer():
            value = float(f"{value:.2g}")  # a median is the value of the patient in the middle
        return rule | {"value": value, "missing": None if self._is_small(missing) else missing}

    def _is_safe(self, ratio: Json, events: dict[str, int], imputation: Json) -> bool:
        name, term = ratio["covariate"], ratio["term"]
        if self._is_small(events.get(ratio["transition"], events.get("censored"))):
            return False
        if "missing" in term and self._is_small(imputation.get(name, {}).get("missing")):
            return False
        covariate = self._covariates.get(name)
        if covariate is None or not covariate.levels:
            return True
        if covariate.level_counts is None:
            return self._trusts_intervals and _events_behind(ratio) >= self._smallest
        compared = term.removeprefix(f"{name}: ").partition(", at times ")[0]
        return not any(
            compared.startswith(f"{x} vs ") or compared.endswith(f" vs {x}")
            for x in self.rare[name]
        )


def _without_filter(options: Json) -> Json:
    """Only the filter's columns stay, for its values can list patients."""
    rows = options.get("rows")
    return options | ({"rows": dict.fromkeys(rows)} if isinstance(rows, dict) else {})


def _events_behind(ratio: Json) -> float:
    """At least this many in each level: Cox's variance is never under 1 / a level's events."""
    if not 0 < (ratio["lower"] or 0) < (ratio["upper"] or 0):
        return 0
    return (2 * _Z_95 / math.log(ratio["upper"] / ratio["lower"])) ** 2


def _key(text: str) -> str:
    return fold(text[:60])  # messages cut names there


def _quoted(text: str) -> set[str]:
    return {_key(single or double) for single, double in _QUOTED.findall(text)}
