"""New patients to rows of numbers, each with its covariate set, warnings and problems."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from jssl.covariates.covariate import AVERAGE_LEVEL, Covariate
from jssl.covariates.field import UNKNOWN, Field
from jssl.errors import DataError, Problem
from jssl.tables import cells

_MOST_UNKNOWN_KEYS = 100
_MOST_COMPARISONS = 2000  # a suggestion is slow to find, and a batch can repeat a slip 10,000 times
_MOST_WARNINGS_ALIKE = 5

_IMPUTED = "is missing and was imputed"
_UNUSED = "was given but not used"
_OUTSIDE = "is outside its training range, so this prediction is an extrapolation"
# New and rare read alike, so that nobody can ask whether a patient had some rare level.
_AVERAGED = "has a new or rare level, so this prediction is the average over its levels"


@dataclass(frozen=True, eq=False)
class Patients:
    """Encoded patients. NaN is a value to impute, or one that the patient's set does not use.

    Attributes
    ----------
    values : ndarray of shape (n, p)
        Numbers and level codes, or `AVERAGE_LEVEL`.
    covariate_set : ndarray of shape (n,)
        The position of each patient's set, or -1 for a patient with a problem.
    warnings : dict
        For each row that has any, counted from 0.
    problems : list of Problem
    excused : int
        How many rows only lenient encoding let through.

    Examples
    --------
    >>> from jssl.covariates import CovariateSchema
    >>> schema, _ = CovariateSchema.infer({"age": [50, 61, 70]})
    >>> schema.encode({"age": [55, "old"]}).covariate_set.tolist()
    [0, -1]
    """

    values: np.ndarray
    covariate_set: np.ndarray
    warnings: dict[int, list[str]]
    problems: list[Problem]
    excused: int = 0

    def __len__(self) -> int:
        return len(self.values)

    def check(self) -> Self:
        """These patients. Raises DataError if any has a problem."""
        if self.problems:
            raise DataError(self.problems)
        return self

    def take(self, rows: Any) -> "Patients":
        """These rows, renumbered. Problems keep the row numbers that the user knows."""
        kept = np.arange(len(self))[rows]
        faulty = set((kept[self.covariate_set[kept] < 0] + 1).tolist())
        warnings = {}
        if self.warnings:
            pairs = enumerate(kept.tolist())
            warnings = {new: self.warnings[old] for new, old in pairs if old in self.warnings}
        problems = [problem for problem in self.problems if problem.row in faulty]
        return Patients(self.values[kept], self.covariate_set[kept], warnings, problems)


class Encoder:
    """Ordinary patients take a fast path; every other one goes through `_review`."""

    def __init__(
        self,
        covariates: Sequence[Covariate],
        sets: Mapping[str, Sequence[str]],
        smallest_count: int,
    ) -> None:
        self.fields = [Field(covariate, smallest_count) for covariate in covariates]
        self.names = {field.name: position for position, field in enumerate(self.fields)}
        self.set_names = list(sets)
        self.sets = [frozenset(self.names[name] for name in names) for names in sets.values()]
        self._outside_sets = [frozenset(self.names.values()) - used for used in self.sets]
        self._rules = [(f.name, f.ordinary_codes, f.low, f.high) for f in self.fields]
        self._listed = cells.listing(self.names) or "none"
        self._richest_uses_all = not self._outside_sets[0]

    def read_frame(self, frame: pd.DataFrame) -> np.ndarray:
        """Values with NaN for a gap or an absent column, and infinity for an unreadable cell."""
        values = np.full((len(frame), len(self.fields)), np.nan)
        for position, field in enumerate(self.fields):
            if field.name in frame.columns:
                values[:, position] = field.read_column(frame[field.name])
        return values

    def encode_frame(self, frame: pd.DataFrame, lenient: bool) -> Patients:
        values = self.read_frame(frame)
        patients = Patients(values, np.zeros(len(values), dtype=np.int64), {}, [])
        low = [0 if field.is_factor else field.low for field in self.fields]
        high = [cells.LARGEST_NUMBER if field.is_factor else field.high for field in self.fields]
        is_odd = ~((values >= low) & (values <= high))
        for position, field in enumerate(self.fields):
            if field.rare_codes:
                is_odd[:, position] |= np.isin(values[:, position], list(field.rare_codes))
        absent = {position for name, position in self.names.items() if name not in frame.columns}
        excused = 0
        for row in np.flatnonzero(is_odd.any(axis=1) | (not self._richest_uses_all)).tolist():
            odd = is_odd[row].nonzero()[0].tolist()
            excused += self._review(patients, row, odd, absent, [], lenient)
        return replace(patients, excused=excused)

    def encode_records(self, records: Sequence[Mapping[str, Any]], lenient: bool) -> Patients:
        rules, width = self._rules, len(self._rules)
        flat: list[float] = []
        unusual: dict[int, list[int]] = {}
        for row, record in enumerate(records):
            if len(record) != width or not self._richest_uses_all:
                unusual[row] = []
            for name, codes, low, high in rules:
                cell: Any = record.get(name)
                kind = type(cell)
                if (kind is float or kind is int) and low <= cell <= high:
                    flat.append(cell)
                elif kind is str and cell in codes:
                    flat.append(codes[cell])
                else:
                    position = self.names[name]
                    flat.append(math.nan if cell is None else self.fields[position].read(cell))
                    unusual.setdefault(row, []).append(position)
        values = np.array(flat, dtype=np.float64).reshape(len(records), width)
        patients = Patients(values, np.zeros(len(records), dtype=np.int64), {}, [])
        excused = 0
        for row, odd in unusual.items():
            record = records[row]
            absent = {position for position in odd if self.fields[position].name not in record}
            unknown = self._unknown_keys(record, row, len(patients.problems))
            excused += self._review(patients, row, odd, absent, unknown, lenient)
        return replace(patients, excused=excused) if excused else patients

    def _unknown_keys(self, keys: Iterable[str], row: int, earlier: int) -> list[Problem]:
        problems: list[Problem] = []
        for key in [str(key) for key in keys if key not in self.names][:_MOST_UNKNOWN_KEYS]:
            is_cheap = (earlier + len(problems)) * len(self.names) < _MOST_COMPARISONS
            hint = cells.suggestion(key, self.names) if is_cheap else ""
            message = f"The model has no such covariate.{hint} Its covariates: {self._listed}."
            problems.append(Problem(message, key[:200], row + 1))
        return problems

    def _review(
        self,
        patients: Patients,
        row: int,
        odd: list[int],
        absent: set[int],
        problems: list[Problem],
        lenient: bool,
    ) -> bool:
        """Choose one patient's covariate set, and record what is wrong or worth a warning.

        `odd` has the positions that the fast path did not take. True if leniency was needed.
        """
        values = patients.values[row]
        gaps = {position for position in odd if math.isnan(values[position])}
        unforeseen = {p for p in gaps if p in absent or not self.fields[p].covariate.missing}
        blocking = absent if lenient else unforeseen
        # The richest set that is filled; failing that, the one that needs least imputing.
        *_, chosen = min(
            (len(used & blocking), len(used & unforeseen), len(used & gaps), index)
            for index, used in enumerate(self.sets)
        )
        used = self.sets[chosen]
        excused = bool(used & unforeseen)
        remarks: dict[str, list[int]] = {}
        for position in sorted(self._outside_sets[chosen].union(odd)):
            field, value, remark = self.fields[position], values.item(position), None
            is_new = field.is_factor and value == UNKNOWN
            if position in gaps:
                if position in used and position in blocking:
                    fault = _gap_fault(field, position in absent)
                    problems.append(Problem(fault, field.name, row + 1))
                elif position in used:
                    remark = _IMPUTED
            elif not (is_new and (lenient or field.covariate.allow_new_levels)) and (
                math.isinf(value) or not field.minimum <= value <= field.maximum
            ):
                problems.append(Problem(f"This must be {field.allowed}.", field.name, row + 1))
            elif position not in used:
                values[position], remark = math.nan, _UNUSED
            elif not field.is_factor:
                remark = None if field.low <= value <= field.high else _OUTSIDE
            elif is_new or value == AVERAGE_LEVEL or value in field.rare_codes:
                values[position], remark = AVERAGE_LEVEL, _AVERAGED
                excused |= is_new and not field.covariate.allow_new_levels
            if remark:
                remarks.setdefault(remark, []).append(position)
        if problems:
            patients.problems.extend(problems)
            values[:], chosen = math.nan, -1
        elif remarks:
            patients.warnings[row] = self._warnings(remarks, chosen, gaps)
        patients.covariate_set[row] = chosen
        return excused and not problems

    def _warnings(self, remarks: dict[str, list[int]], chosen: int, gaps: set[int]) -> list[str]:
        """In the order of the covariates, with many of one kind as one."""
        placed = []
        for remark, positions in remarks.items():
            if len(positions) > _MOST_WARNINGS_ALIKE:
                names = cells.listing((self.fields[p].name for p in positions), 10)
                placed.append((positions[0], f"Each of {names} {remark}."))
            else:
                placed += [(p, self._warning(remark, p, chosen, gaps)) for p in positions]
        return [warning for _, warning in sorted(placed)]

    def _warning(self, remark: str, position: int, chosen: int, gaps: set[int]) -> str:
        field = self.fields[position]
        if remark != _UNUSED:
            return field.outside if remark == _OUTSIDE else f"{field.name!r} {remark}."
        warning = (
            f"{field.name!r} {remark}: the covariate set {self.set_names[chosen]!r} made this "
            "prediction."
        )
        needed = min((sorted(used & gaps) for used in self.sets if position in used), key=len)
        if needed:
            warning += (
                f" To use it, also give {cells.listing(self.fields[p].name for p in needed)}."
            )
        return warning


def _gap_fault(field: Field, is_absent: bool) -> str:
    if is_absent:
        or_null = ", or null to have it imputed" if field.covariate.missing else ""
        return f"This covariate is required. Give {field.allowed}{or_null}."
    return (
        "The value is missing, and it cannot be imputed because training had no gaps here. "
        f"Give {field.allowed}."
    )
