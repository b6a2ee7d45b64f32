"""What the library raises and warns."""

from collections.abc import Iterable
from dataclasses import dataclass

_PROBLEMS_IN_MESSAGE = 5


@dataclass(frozen=True)
class Problem:
    """One fault in the input, with its remedy. Rows count patients from 1."""

    message: str
    column: str | None = None
    row: int | None = None

    def __str__(self) -> str:
        place = []
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column!r}")
        return f"{', '.join(place)}: {self.message}" if place else self.message


class DataError(ValueError):
    """The data or the options cannot work.

    Attributes
    ----------
    problems : list of Problem
        Each fault, with its `row` (from 1), its `column` and a `message` that has the remedy.

    Examples
    --------
    >>> import jssl
    >>> try:
    ...     jssl.JointSurvivalSuperLearner(1).plan([[60], [70]], [[2.0, 1], [-1.0, 0]])
    ... except jssl.DataError as error:
    ...     print(error.problems[0].row, error.problems[0].column)
    2 time
    """

    def __init__(
        self,
        problems: str | Iterable[Problem],
        column: str | None = None,
        row: int | None = None,
    ) -> None:
        found = [Problem(problems, column, row)] if isinstance(problems, str) else list(problems)
        super().__init__(found)
        self.problems = found

    def __str__(self) -> str:
        shown = [str(problem) for problem in self.problems[:_PROBLEMS_IN_MESSAGE]]
        if hidden := len(self.problems) - len(shown):
            shown.append(f"... and {hidden} more.")
        return "\n".join(shown)


class ArtifactError(DataError):
    """A model cannot be saved, or a stored one cannot be trusted.

    Examples
    --------
    >>> import io
    >>> import jssl
    >>> jssl.load(io.BytesIO(b"time,status"))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    jssl.errors.ArtifactError: The artifact is damaged or is not a jssl model...
    """


class TrainingError(DataError):
    """Every learner of some transition failed. Each of `problems` has one learner's reason.

    Examples
    --------
    >>> import jssl
    >>> cohort = jssl.datasets.simulate_prostate(50)
    >>> library = [{"type": "cox", "strata": ["sDose"]}]
    >>> jssl.JointSurvivalSuperLearner(24, library).fit(cohort.X, cohort.y)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    jssl.errors.TrainingError: No learner is left for 'cause_1'...
    """


class JsslWarning(UserWarning):
    """The result stands, but read this before relying on it.

    Examples
    --------
    To stop at any doubt about a training or a patient:

    >>> import warnings
    >>> import jssl
    >>> warnings.simplefilter("error", jssl.JsslWarning)
    """
