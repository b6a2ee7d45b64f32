"""Which rows a study uses, and an account of every other row."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from jssl.errors import DataError
from jssl.findings import Finding, merged, note, serious
from jssl.outcome import Outcome, OutcomeSpec
from jssl.outcome.parser import OutcomeReader, outcome_table
from jssl.study.conditions import parse_conditions, rows_meeting
from jssl.study.design import sampling_weights, stated_groups
from jssl.study.entry import unstated_entry
from jssl.tables.columns import as_frame, has_names, require_columns

# Outcomes are seldom missing at random, so past this share the rest may not speak for all.
_MANY_INCOMPLETE = 0.1
_ZERO_WEIGHT = "The weight is 0."

_Read = TypeVar("_Read")


@dataclass(frozen=True, eq=False)
class Study:
    """The rows that a study uses.

    Attributes
    ----------
    X : table or ndarray
        The kept rows. A bare array stays one.
    outcome : Outcome
        With any entry times, weights and groups.
    kept : ndarray of shape (n,)
        The positions of these rows in the user's table.
    findings : list of Finding
    flow : dict
        `rows`, `used`, and `dropped`: a `reason` and a number of `rows` for each step.
    group_names : ndarray or None
        What each number in `outcome.group` stands for.
    design_columns, filter_columns : tuple of str
        The columns that `groups` and `weights` name, and those that `rows` names.
    incomplete : int
        How many rows `drop_incomplete` dropped.

    Examples
    --------
    >>> from jssl.study import select_patients
    >>> cohort = {"time": [2, None, 7], "status": [1, 1, 0]}
    >>> select_patients(cohort, cohort, drop_incomplete=True).kept.tolist()
    [0, 2]
    """

    X: Any
    outcome: Outcome
    kept: np.ndarray
    findings: list[Finding]
    flow: dict[str, Any]
    group_names: np.ndarray | None = None
    design_columns: tuple[str, ...] = ()
    filter_columns: tuple[str, ...] = ()
    incomplete: int = 0


def select_patients(
    X: Any,
    y: Any,
    outcome: OutcomeSpec | Mapping[str, Any] | None = None,
    *,
    rows: Mapping[str, Any] | None = None,
    drop_incomplete: bool = False,
    groups: Any = None,
    weights: Any = None,
) -> Study:
    """Choose the rows of a study, and read their outcome.

    Parameters
    ----------
    X : table or array of shape (n, p)
    y : table, array or Outcome
        Holds the outcome. It may be `X` itself.
    outcome : OutcomeSpec or dict, optional
    rows : dict, optional
        For each column a value, a list of values, or a range with `min` and `max`.
    drop_incomplete : bool
        Drop and count the rows without a usable outcome, in place of refusing them.
    groups, weights : str or array of shape (n,), optional
        A column of `X` or `y`, or the values. A weight of 0 drops its row.

    Returns
    -------
    Study

    Raises
    ------
    DataError
        If no row is left, or a kept row cannot be used. It names the rows of `X`.

    Examples
    --------
    >>> from jssl.study import select_patients
    >>> cohort = {"age": [15, 40, 62], "time": [2, 5, 7], "status": [1, 1, 0]}
    >>> select_patients(cohort, cohort, rows={"age": {"min": 18}}).flow["used"]
    2
    """
    frame = as_frame(X)
    table, spec = (None, y.spec) if isinstance(y, Outcome) else outcome_table(y, outcome)
    if len(frame) != (length := len(y if table is None else table)):
        raise DataError(f"X has {len(frame)} rows and y has {length}. They must be as many.")
    selection = _Selection([frame] if table is None else [frame, table])
    conditions = parse_conditions(rows)
    findings = []
    for name, condition in conditions.items():
        among = np.bincount(selection.kept, minlength=len(frame)) > 0
        meets, notes = rows_meeting(selection.table_with(name), name, condition, among)
        selection.drop(~meets[selection.kept], f"Outside the `rows` condition on {name!r}.")
        findings += notes
    if weights is not None:
        selection.drop(selection.read(sampling_weights, weights, "weights") == 0, _ZERO_WEIGHT)
    eligible = len(selection.kept)
    if table is None:
        parsed = selection.of(y)
    else:
        parsed, notes = _read_outcome(selection, table, spec, drop_incomplete)
        findings += notes
    if weights is not None:
        weight = selection.read(sampling_weights, weights, "weights")
        parsed = replace(parsed, weight=weight if np.ptp(weight) else None)  # scale means nothing
    if spec.delayed_entry is None:
        findings += unstated_entry(selection.tables, selection.kept, parsed)
    group_names = None
    if groups is not None:
        group, group_names = selection.read(stated_groups, groups, "groups")
        parsed = replace(parsed, group=group)
    return Study(
        selection.of(frame) if has_names(X) else _rows_of_array(X, selection),
        parsed,
        selection.kept,
        merged(findings + _rows_dropped(selection, eligible)),
        {"rows": len(frame), "used": len(selection.kept), "dropped": selection.dropped},
        group_names,
        tuple(name for name in (groups, weights) if isinstance(name, str)),
        tuple(conditions),
        eligible - len(selection.kept),
    )


@contextmanager
def original_rows(kept: np.ndarray) -> Iterator[None]:
    """Make an error about the kept rows name the rows of the user's table."""
    try:
        yield
    except DataError as error:
        raise type(error)(
            problem if problem.row is None else replace(problem, row=int(kept[problem.row - 1]) + 1)
            for problem in error.problems
        ) from None


class _Selection:
    """The rows kept so far. A dropped row is counted under the first reason that applies."""

    def __init__(self, tables: list[pd.DataFrame]) -> None:
        self.tables, self.total = tables, len(tables[0])
        self.kept = np.arange(self.total)
        self.dropped: list[dict[str, Any]] = []

    def drop(self, unwanted: np.ndarray, reason: str) -> None:
        if unwanted.all():
            raise DataError(f"No row is left to use. The last were dropped for this: {reason}")
        if unwanted.any():
            self.kept = self.kept[~unwanted]
            self.dropped.append({"reason": reason, "rows": int(unwanted.sum())})

    def of(self, whole: Any) -> Any:
        return whole if len(self.kept) == self.total else whole.take(self.kept)

    def table_with(self, name: str) -> pd.DataFrame:
        table = next((table for table in self.tables if name in table), self.tables[0])
        require_columns(table, [name])
        return table

    def read(self, reader: Callable[[pd.Series], _Read], given: Any, option: str) -> _Read:
        """Read the kept rows of a column that is given by its name or by its values."""
        if isinstance(given, str):
            column = self.table_with(given)[given]
        elif np.shape(given) == (self.total,):
            column = pd.Series(given).rename(option)
        else:
            raise DataError(f"Give `{option}` as a column's name, or as {self.total} values.")
        with original_rows(self.kept):
            return reader(self.of(column))


def _read_outcome(
    selection: _Selection, table: pd.DataFrame, spec: OutcomeSpec, drop_incomplete: bool
) -> tuple[Outcome, list[Finding]]:
    table = table[spec.columns]
    with original_rows(read := selection.kept):
        reader = OutcomeReader(selection.of(table), spec)
    if drop_incomplete and reader.faults:
        for fault in reader.faults:
            unwanted = np.isin(selection.kept, read[fault.rows])
            selection.drop(unwanted, f"{fault.reason.removesuffix('.')} ({fault.column!r}).")
        reader = OutcomeReader(selection.of(table), spec)
    with original_rows(selection.kept):
        return reader.read()


def _rows_of_array(X: Any, selection: _Selection) -> Any:
    if len(selection.kept) == selection.total:
        return X
    return np.asarray(X, dtype=object if isinstance(X, list | tuple) else None)[selection.kept]


def _rows_dropped(selection: _Selection, eligible: int) -> list[Finding]:
    if not selection.dropped:
        return []
    used = len(selection.kept)
    steps = " ".join(f"{step['rows']} dropped: {step['reason']}" for step in selection.dropped)
    message = f"{used} of {selection.total} rows are used. {steps}"
    if eligible - used <= _MANY_INCOMPLETE * eligible:
        return [note("rows_dropped", message)]
    doubt = "So many lack an outcome that the risks are biased if those patients fared differently."
    return [serious("rows_dropped", f"{message} {doubt}")]
