"""What an evaluation returns. The service serves these shapes as they are."""

from statistics import NormalDist
from typing import Any, Literal, Self

import pandas as pd
from pydantic import Field, computed_field
from typing_extensions import TypedDict

from jssl.evaluation.estimates import Z_95, Estimate, Report
from jssl.findings import Finding, merged, note
from jssl.outcome import OutcomeSpec

Method = Literal["external", "nested_cross_validation", "given_risks"]
Censoring = Literal["kaplan_meier", "model"]
Verdict = Literal["better", "worse", "mixed", "no clear difference"]

_NEGLIGIBLE_IPA = 0.005  # a few training rows more or less can move it by half of this


class Dropped(TypedDict):
    reason: str
    rows: int


class PatientFlow(TypedDict):
    """The table's rows, those that were used, and the others by reason."""

    rows: int
    used: int
    dropped: list[Dropped]


class CalibrationGroup(Report):
    """Patients of similar predicted risk: its mean and range, and the risk that was observed."""

    patients: int
    events: int
    predicted: float
    lowest: float
    highest: float
    observed: Estimate


class NetBenefit(Report):
    """One point of a decision curve. Treating nobody has a net benefit of 0."""

    threshold: float
    model: Estimate = Field(description="Treating those whose risk is at least the threshold.")
    treat_all: Estimate


class Performance(Report):
    """Every figure for one cause at one time. `Validation.at` finds one.

    Counts are of rows; every other figure is weighted.

    Examples
    --------
    >>> from jssl.evaluation import evaluate_risk
    >>> y = {"time": [1, 8], "status": [1, 0]}
    >>> evaluate_risk(y, [[[0.3], [0.7]], [[0.9], [0.1]]], [5]).at(1, 5).observed.estimate
    0.5
    """

    cause: str
    time: float
    events: int = Field(description="Events of this cause seen by this time.")
    at_risk: int = Field(description="Patients followed at least to this time.")
    expected: float = Field(description="The mean predicted risk.")
    observed: Estimate
    observed_expected: Estimate
    brier: Estimate
    null_brier: Estimate
    ipa: Estimate
    auc: Estimate
    calibration_intercept: Estimate
    calibration_slope: Estimate
    calibration: list[CalibrationGroup]
    net_benefit: list[NetBenefit]


class Subgroup(Report):
    column: str
    level: str | None = Field(description="None for the patients whose cell is empty.")
    patients: int
    performance: list[Performance]


class Difference(Report):
    """The model minus the other model, on the same patients."""

    cause: str
    time: float
    brier: Estimate = Field(description="Negative favours the model.")
    ipa: Estimate = Field(description="Positive favours the model.")
    auc: Estimate = Field(description="Positive favours the model.")

    @computed_field(description="Of the model against the other, by the Brier score.")  # type: ignore[prop-decorator]
    @property
    def verdict(self) -> Verdict:
        return _verdict([self])


def _verdict(differences: list[Difference]) -> Verdict:
    """Intervals are widened by Bonferroni's rule, so that more times give no more false wins."""
    widening = NormalDist().inv_cdf(1 - 0.025 / max(len(differences), 1)) / Z_95
    wins = set()
    for each in differences:
        change, upper = each.brier.estimate, each.brier.upper
        if change is None or upper is None or abs(each.ipa.estimate or 0) < _NEGLIGIBLE_IPA:
            continue
        if abs(change) > widening * (upper - change):
            wins.add(change < 0)
    if len(wins) == 1:
        return "better" if True in wins else "worse"
    return "mixed" if wins else "no clear difference"


class Comparison(Report):
    method: Method = Field(description="How the other model's risks were obtained.")
    performance: list[Performance] = Field(description="The other model's own figures.")
    differences: list[Difference]

    @computed_field(description="Of the model against the other, over all causes and times.")  # type: ignore[prop-decorator]
    @property
    def verdict(self) -> Verdict:
        return _verdict(self.differences)


class Importance(Report):
    """What is lost when one covariate is shuffled between held-out patients."""

    covariate: str
    cause: str
    time: float
    brier_increase: Estimate


class Validation(Report):
    """A model's performance on patients it was not trained on. Read its `findings` first.

    Examples
    --------
    >>> from jssl.evaluation import evaluate_risk
    >>> y = {"time": [1, 8], "status": [1, 0]}
    >>> validation = evaluate_risk(y, [[[0.3], [0.7]], [[0.9], [0.1]]], [5])
    >>> validation.causes, validation.to_frame().metric[0]
    (['cause_1'], 'observed')
    """

    method: Method
    covariate_set: str | None = None
    folds: int | None = Field(default=None, description="Outer folds, if cross-validated.")
    left_out: str | None = Field(
        default=None, description="The column whose levels were the folds. Each is a subgroup."
    )
    event_free_at: float | None = Field(
        default=None, description="Risks were scored from this time, for those event-free at it."
    )
    censoring: Censoring
    censoring_learners: list[dict[str, float]] = Field(
        default=[], description="The censoring model's learners and their weights, in each fold."
    )
    patients: int
    groups: int | None = Field(default=None, description="How many independent groups they form.")
    weighted: bool = Field(default=False, description="Whether there were sampling weights.")
    outcome: OutcomeSpec | None = Field(default=None, description="How the cohort was read.")
    events: dict[str, int] = Field(default={}, description="How follow-up ended, at any time.")
    flow: PatientFlow | None = None
    causes: list[str]
    overall: str | None = Field(
        default=None, description="The last of `causes`, if it is the terminal event, first or not."
    )
    times: list[float]
    time_unit: str | None
    performance: list[Performance]
    subgroups: list[Subgroup] = Field(default=[])
    comparison: Comparison | None = None
    importance: list[Importance] = Field(default=[])
    warnings: list[str] = Field(default=[])
    findings: list[Finding] = Field(default=[])

    def at(self, cause: str | int, time: float) -> Performance:
        """The figures for one cause at one time.

        Parameters
        ----------
        cause : str or int
            A name, a number from 1, or "overall" for the terminal event, first or not.
        time : float
            One of `times`.

        Raises
        ------
        KeyError
            If that cause or time was not scored.
        """
        names = {"overall": self.overall} | dict(enumerate(self.causes, 1))
        name = cause if cause in self.causes else names.get(cause)
        for performance in self.performance:
            if (performance.cause, performance.time) == (name, time):
                return performance
        raise KeyError(f"Choose a cause from {self.causes} and a time from {self.times}.")

    def withheld(self, smallest_count: int) -> Self:
        """A copy without the subgroups and calibration groups of fewer patients than that."""

        def of_entries(entries: list[Performance]) -> list[Performance]:
            return [
                entry.model_copy(update={"calibration": large(entry.calibration)})
                for entry in entries
            ]

        def large(groups: list[Any]) -> list[Any]:
            return [group for group in groups if group.patients >= smallest_count]

        def of_part(part: Any, **others: Any) -> Any:
            return part.model_copy(update={"performance": of_entries(part.performance), **others})

        subgroups = [of_part(group) for group in large(self.subgroups)]
        findings = self.findings
        if columns := [group.column for group in self.subgroups if group.patients < smallest_count]:
            message = f"Subgroups of fewer than {smallest_count} patients are withheld."
            findings = merged([*findings, note("withheld", message, columns)])
        comparison = self.comparison and of_part(self.comparison)
        return of_part(self, subgroups=subgroups, comparison=comparison, findings=findings)

    def to_frame(self) -> pd.DataFrame:
        """One row per subgroup, cause, time and metric. The whole cohort has no `column`."""
        groups = [(None, None, self.performance)]
        named = [(group.column, group.level, group.performance) for group in self.subgroups]
        return pd.DataFrame(
            {"column": column, "level": level, "cause": entry.cause, "time": entry.time}
            | {"metric": metric, **figure.model_dump()}
            for column, level, entries in (*groups, *named)
            for entry in entries
            for metric, figure in entry
            if isinstance(figure, Estimate)
        )
