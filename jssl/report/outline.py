"""The report's sections, in order."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from jssl.covariates.disclosure import SMALLEST_COUNT
from jssl.errors import DataError
from jssl.evaluation import Validation
from jssl.findings import merged, serious
from jssl.model import RiskModel
from jssl.presentation import Presentation
from jssl.report import methods, participants, results
from jssl.report.cox_table import training_plan
from jssl.report.document import Heading, Part, StudyReport
from jssl.report.wording import Wording, in_words, interval
from jssl.training import TrainingPlan
from jssl.training.hazard_ratios import MOST_COVARIATES

_FOR_THE_AUTHORS = (
    "TRIPOD+AI also asks for what no file can tell: the background and intended use; the source, "
    "setting and dates of the data; eligibility and treatments; how outcomes and predictors were "
    "measured; fairness; ethics, funding, protocol and data sharing; patient involvement; and an "
    "interpretation."
)


def study_report(
    model: Any,
    X: Any = None,
    y: Any = None,
    validations: Sequence[Validation] = (),
    *,
    title: str = "A prediction model",
    reference: Mapping[str, Any] | None = None,
    smallest_count: int = SMALLEST_COUNT,
) -> StudyReport:
    """Write up a model: methods, patients, leaderboard, shapes, performance and findings.

    Parameters
    ----------
    model : fitted estimator or RiskModel
        Its labels come from any presentation that was saved with it.
    X, y : as given to `fit`, optional
        Without them there is no Table 1, cumulative incidence or Cox table.
    validations : list of Validation
        From `jssl.evaluation.validate`.
    title : str
    reference : dict, optional
        The Cox table's reference level, by factor.
    smallest_count : int
        Counts and estimates that rest on fewer patients are withheld.

    Returns
    -------
    StudyReport

    Raises
    ------
    DataError
        If `X` and `y` are not the training rows.

    Examples
    --------
    >>> import jssl
    >>> from jssl.report import study_report
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> model = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2).fit(cohort.X, cohort.y)
    >>> report = study_report(model, cohort.X, cohort.y)
    >>> list(report.files)[:3]
    ['flow.svg', 'flow.csv', 'patients.csv']
    >>> report.save("report.html")  # doctest: +SKIP
    """
    fitted = getattr(model, "model_", model)
    if not isinstance(fitted, RiskModel):
        raise DataError("Give a fitted estimator or a RiskModel.")
    shown = Presentation.model_validate(fitted.extra.get("presentation") or {})
    say = Wording(fitted, shown, smallest_count)
    plan = None if X is None else training_plan(model, X, X if y is None else y)
    if reference and plan is None:
        raise DataError("`reference` is for the Cox table, which needs the training rows.")
    parts = [
        *_summary(say, validations),
        *_methods(say, validations),
        *_results(say, plan, validations, reference or {}),
        *_limitations(say, validations),
    ]
    return StudyReport(title, parts)


def _summary(say: Wording, validations: Sequence[Validation]) -> Iterator[Part]:
    model = say.model
    yield Heading("Summary", 2)
    if isinstance(tags := model.extra.get("tags"), dict) and tags.get("simulated") == "true":
        yield serious("simulated", "The patients are simulated. Not for clinical use.")
    if description := model.extra.get("description"):
        yield str(description)
    sentences = [
        f"A model of {in_words([say.cause(name) for name in model.causes])} within "
        f"{say.time(model.horizon)} was developed on {model.training['rows']:,} patients, from "
        f"{len(model.schema.covariates):,} predictors."
    ]
    for validation in validations[:1]:
        aucs = [
            f"{interval(each.auc)} for {say.first_event(each.cause)}"
            for each in validation.performance
            if each.time == validation.times[-1] and each.events >= say.smallest_count
        ]
        when, how = say.time(validation.times[-1]), methods.how_validated(validation)
        sentences += [f"Measured {how}, its AUC at {when} was {'; '.join(aucs)}."] if aucs else []
    yield " ".join(sentences)
    if not validations:
        yield serious("unvalidated", "The model has not been validated.")
    findings = merged([*model.findings, *(f for each in validations for f in each.findings)])
    yield from (finding for finding in findings if finding["severity"] == "serious")


def _methods(say: Wording, validations: Sequence[Validation]) -> Iterator[Part]:
    yield Heading("Methods", 2)
    for heading, sentences in {
        "Outcome": methods.outcome(say),
        "Predictors and missing data": methods.predictors(say),
        "Analysis": methods.analysis(say),
        "Evaluation": methods.evaluation(say, validations),
    }.items():
        yield Heading(heading)
        yield " ".join(sentences)


def _results(
    say: Wording,
    plan: TrainingPlan | None,
    validations: Sequence[Validation],
    reference: Mapping[str, Any],
) -> Iterator[Part]:
    yield Heading("Results", 2)
    yield Heading("Participants")
    yield from participants.flow(say)
    if plan is None:
        yield "The training cohort is not at hand, so its patients cannot be described."
    else:
        yield participants.characteristics(say, plan)
        yield Heading("Follow-up")
        yield from participants.follow_up(say, plan.outcome)
    yield Heading("Model development")
    yield from results.selection(say)
    yield Heading("Covariate shapes")
    yield from results.shapes(say)
    if plan is not None and (reference or len(plan.schema.covariates) <= MOST_COVARIATES):
        yield from results.hazard_ratios(say, plan, reference)
    for number, validation in enumerate(validations, 1):
        yield Heading(f"Performance, measured {methods.how_validated(validation)}")
        yield from results.performance(say, validation, number)


def _limitations(say: Wording, validations: Sequence[Validation]) -> Iterator[Part]:
    yield Heading("Findings and limitations", 2)
    yield from merged([*say.model.findings, *(f for each in validations for f in each.findings)])
    yield (
        "The risks assume that censoring is independent of the events, given the predictors. They "
        "describe patients like these, under the care that these had."
    )
    yield Heading("For the authors to add", 2)
    yield _FOR_THE_AUTHORS
