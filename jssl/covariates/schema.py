"""The covariates of one model, and the named sets that they form."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from jssl.covariates.covariate import Covariate, CovariateOverride
from jssl.covariates.disclosure import SMALLEST_COUNT, with_lone_levels
from jssl.covariates.encoding import Encoder, Patients
from jssl.covariates.inference import infer_covariate
from jssl.covariates.json_schema import patient_schema
from jssl.covariates.usable import usable_columns
from jssl.errors import DataError, Problem
from jssl.tables.cells import listing, suggestion
from jssl.tables.columns import as_frame, has_names, require_columns, row_problems

Overrides = Mapping[str, CovariateOverride | Mapping[str, Any]]


class _Stored(BaseModel):
    model_config = ConfigDict(extra="forbid")

    covariates: list[Covariate]
    sets: list[tuple[str, list[str]]] = Field(min_length=1)  # pairs keep their order in any JSON
    array_columns: tuple[str, ...] | None


@dataclass(frozen=True)
class CovariateSchema:
    """`sets` runs from the richest down. `array_columns` names the columns of a bare array."""

    covariates: tuple[Covariate, ...]
    sets: dict[str, tuple[str, ...]]
    array_columns: tuple[str, ...] | None = None
    smallest_count: int = 1

    @classmethod
    def infer(
        cls,
        X: Any,
        *,
        covariates: Sequence[str] | None = None,
        sets: Mapping[str, Sequence[str]] | None = None,
        overrides: Overrides | None = None,
    ) -> tuple[Self, list[str]]:
        """Learn the schema from a training cohort. Returns it with any warnings."""
        frame = as_frame(X)
        declared = _parse_overrides(overrides or {})
        require_columns(frame, declared)
        warnings: list[str] = []
        if covariates is None and not sets:
            typed = [name for name, override in declared.items() if override.type]
            usable, warnings = usable_columns(frame, typed) if has_names(X) else (list(frame), [])
            covariates = [name for name in frame.columns if name in usable or name in typed]
        names, ordered_sets = _arrange(covariates, sets)
        require_columns(frame, names)
        if unused := [name for name in declared if name not in names]:
            warnings.append(f"The overrides for {listing(unused)} apply to no covariate.")

        inferred, problems = [], []
        for name in names:
            try:
                covariate, notes = infer_covariate(
                    frame[name], declared.get(name, CovariateOverride())
                )
            except DataError as error:
                problems += error.problems
            else:
                inferred.append(covariate)
                warnings += notes
        if problems:
            raise DataError(problems)
        order_is_known = not has_names(X) or names == list(frame.columns)
        array_columns = tuple(frame.columns) if order_is_known else None
        return cls(tuple(inferred), ordered_sets, array_columns), warnings

    @property
    def names(self) -> list[str]:
        return [covariate.name for covariate in self.covariates]

    @cached_property
    def _encoder(self) -> Encoder:
        return Encoder(self.covariates, self.sets, self.smallest_count)

    def training_values(self, X: Any) -> np.ndarray:
        """Numbers and level codes, with NaN for every gap."""
        frame = self.as_frame(X)
        require_columns(frame, self.names)
        values = self._encoder.read_frame(frame)
        problems = []
        for field, column in zip(self._encoder.fields, values.T, strict=True):
            problems += row_problems(np.isinf(column), field.name, f"This must be {field.allowed}.")
        if problems:
            raise DataError(problems)
        return values

    def encode(self, X: Any, lenient: bool = False) -> Patients:
        """Encode a table, whose other columns are ignored, or patients given as dictionaries."""
        if isinstance(X, pd.Series):
            X = X.to_frame().T
        elif isinstance(X, dict) and not any(np.ndim(cell) for cell in X.values()):
            return self.encode_records([X], lenient)
        elif isinstance(X, list) and X and all(isinstance(record, dict) for record in X):
            return self.encode_records(X, lenient)
        frame = self.as_frame(X)
        self.check_columns(frame)
        return self._encoder.encode_frame(frame, lenient)

    def encode_records(
        self, records: Sequence[Mapping[str, Any]], lenient: bool = False
    ) -> Patients:
        """Encode patients given as dictionaries, in which an unknown key is a problem."""
        return self._encoder.encode_records(records, lenient)

    def check_columns(self, frame: pd.DataFrame) -> None:
        """Refuse a table that has the columns of no covariate set."""
        absent = [[name for name in names if name not in frame] for names in self.sets.values()]
        fewest = min(absent, key=len)
        require_columns(frame, fewest)

    def covariate_set(self, name: str) -> tuple[str, ...]:
        if name not in self.sets:
            raise DataError(f"There is no covariate set {name!r}. There are {listing(self.sets)}.")
        return self.sets[name]

    def as_frame(self, X: Any) -> pd.DataFrame:
        """The table, or a bare array under the training's column names."""
        frame = as_frame(X)
        if has_names(X):
            return frame
        if self.array_columns is None:
            raise DataError(f"Give a data frame with the columns {listing(self.names)}.")
        if frame.shape[1] != len(self.array_columns):
            raise DataError(
                f"The array has {frame.shape[1]} columns, and the model was trained on "
                f"{len(self.array_columns)}."
            )
        return frame.set_axis(list(self.array_columns), axis=1)

    def json_schema(self, smallest_count: int = SMALLEST_COUNT) -> dict[str, Any]:
        """One patient as JSON Schema, with rounded ranges and an invented example.

        Parameters
        ----------
        smallest_count : int
            A level that fewer patients had is not listed. With 1, the ranges are exact too.
        """
        return patient_schema(self.covariates, self.sets, smallest_count)

    def withholding(self, smallest_count: int, warnings: Iterable[str] = ()) -> Self:
        """The same schema, whose warnings and errors say no more than `json_schema` does.

        Parameters
        ----------
        smallest_count : int
        warnings : list of str
            Those of the training. In a model without level counts, they name the lone levels.
        """
        covariates = with_lone_levels(self.covariates, warnings)
        return replace(self, covariates=covariates, smallest_count=smallest_count)

    def to_dict(self) -> dict[str, Any]:
        sets = [(name, list(names)) for name, names in self.sets.items()]
        stored = _Stored(
            covariates=list(self.covariates), sets=sets, array_columns=self.array_columns
        )
        return stored.model_dump(mode="json")

    @classmethod
    def from_dict(cls, description: Any) -> Self:
        try:
            stored = _Stored.model_validate(description)
        except ValidationError as error:
            raise DataError(f"The covariate schema is damaged: {_first_fault(error)}") from None
        _, sets = _arrange([covariate.name for covariate in stored.covariates], dict(stored.sets))
        if list(sets) != [name for name, _ in stored.sets]:
            raise DataError("The covariate schema is damaged: its sets are out of order.")
        return cls(tuple(stored.covariates), sets, stored.array_columns)


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    return f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}".removeprefix(": ")


def _parse_overrides(overrides: Overrides) -> dict[str, CovariateOverride]:
    parsed = {}
    for name, override in overrides.items():
        try:
            parsed[str(name)] = CovariateOverride.model_validate(override)
        except ValidationError as error:
            raise DataError(f"The override is invalid: {_first_fault(error)}", str(name)) from None
    return parsed


def _arrange(
    covariates: Sequence[str] | None, sets: Mapping[str, Sequence[str]] | None
) -> tuple[list[str], dict[str, tuple[str, ...]]]:
    """Every covariate's name, and the sets from the richest down."""
    if not sets:
        names = _distinct(covariates if covariates is not None else [], "the covariates")
        return names, {"all": tuple(names)}
    members = {name: _distinct(names, f"the set {name!r}") for name, names in sets.items()}
    if len({frozenset(names) for names in members.values()}) < len(members):
        raise DataError("Two covariate sets have the same covariates. Remove one.")
    in_sets = list(dict.fromkeys(name for names in members.values() for name in names))
    names = in_sets if covariates is None else _distinct(covariates, "the covariates")
    if stray := set(names) ^ set(in_sets):
        raise DataError(
            Problem(
                "The covariates and the covariate sets must name the same columns."
                f"{suggestion(name, stray - {name})} The sets alone are enough.",
                name,
            )
            for name in sorted(stray)
        )
    richest_first = sorted(members, key=lambda name: -len(members[name]))
    return names, {name: tuple(members[name]) for name in richest_first}


def _distinct(names: Sequence[str], where: str) -> list[str]:
    if isinstance(names, str):
        raise DataError(f"Give {where} as a list of column names.")
    seen: dict[str, None] = {}
    for name in map(str, names):
        if name in seen:
            raise DataError(f"This column is listed twice in {where}.", name)
        seen[name] = None
    return list(seen)
