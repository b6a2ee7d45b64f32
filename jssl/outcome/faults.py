"""Rows that have no usable outcome, and why."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from jssl.errors import DataError
from jssl.tables.columns import row_problems


@dataclass(frozen=True, eq=False)
class Fault:
    """`rows` is a mask, and `reason` a sentence."""

    rows: np.ndarray
    column: str
    reason: str
    remedy: str = "Correct it"

    def among(self, rows: np.ndarray) -> Self:
        return replace(self, rows=self.rows & rows)


def refuse_rows(faults: Iterable[Fault]) -> None:
    problems = [
        problem
        for fault in faults
        for problem in row_problems(
            fault.rows,
            fault.column,
            f"{fault.reason} {fault.remedy}, or set `drop_incomplete` to leave such rows out.",
        )
    ]
    if problems:
        raise DataError(dict.fromkeys(problems))  # events may share a column
