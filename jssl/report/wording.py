"""Names, numbers and counts as a report writes them."""

from collections.abc import Sequence
from dataclasses import dataclass

from jssl.evaluation import Estimate
from jssl.model import RiskModel
from jssl.presentation import Presentation


@dataclass(frozen=True)
class Wording:
    model: RiskModel
    shown: Presentation
    smallest_count: int

    def cause(self, name: str) -> str:
        if (terminal := self.model.terminal) and name == f"overall_{terminal}":
            return f"{self.cause(terminal)}, overall"
        return self.shown.cause(name).label or name.replace("_", " ")

    def first_event(self, name: str) -> str:
        """Beside an overall risk, the terminal cause's own is that of its coming first."""
        return self.cause(name) + (", first" if name == self.model.terminal else "")

    def covariate(self, name: str) -> str:
        own = next(each for each in self.model.schema.covariates if each.name == name)
        label = self.shown.covariate(name).label or own.label or name
        return f"{label} ({own.unit})" if own.unit else label

    def level(self, name: str, level: str) -> str:
        return self.shown.covariate(name).levels.get(level, level)

    def time(self, time: float) -> str:
        return self.shown.time_label(time, self.model.time_unit)

    def count(self, count: int) -> str:
        return f"<{self.smallest_count}" if 0 < count < self.smallest_count else f"{count:,}"

    def counts(self, counts: Sequence[int]) -> list[str]:
        """Their total is known, so a lone small count takes the next smallest with it."""
        texts = [self.count(count) for count in counts]
        rising = sorted((count, place) for place, count in enumerate(counts) if count)
        if sum(text.startswith("<") for text in texts) == 1 and len(rising) > 1:
            count, place = rising[1]
            texts[place] = f"about {round(count, -1) or self.smallest_count:,}"
        return texts


def number(value: float) -> str:
    """Three significant digits, but a year stays whole."""
    return f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}"


def interval(figure: Estimate, pattern: str = "{:.2f}") -> str:
    if figure.estimate is None:
        return "not defined"
    if figure.lower is None or figure.upper is None:
        return pattern.format(figure.estimate)
    return f"{pattern} ({pattern} to {pattern})".format(figure.estimate, figure.lower, figure.upper)


def in_words(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
