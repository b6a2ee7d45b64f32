"""The covariates of one model, and the named sets that they form."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from jssl.covariates.column import Column
from jssl.covariates.covariate import Covariate
from jssl.covariates.disclosure import SMALLEST_COUNT, with_lone_levels
from jssl.covariates.encoding import Encoder, Patients
from jssl.covariates.inference import infer_covariates
from jssl.covariates.json_schema import patient_schema
from jssl.covariates.request import Overrides, arrange, first_fault, parse_overrides
from jssl.covariates.usable import usable_columns
from jssl.errors import DataError
from jssl.tables.cells import listing
from jssl.tables.columns import as_frame, has_names, require_columns, row_problems


class _Stored(BaseModel):
    model_config = ConfigDict(extra="forbid")

    covariates: list[Covariate]
    sets: list[tuple[str, list[str]]] = Field(min_length=1)  # pairs keep their order in any JSON
    array_columns: tuple[str, ...] | None


@dataclass(frozen=True)
class CovariateSchema:
    """The covariates of a model, and how new patients become rows of numbers.

    Attributes
    ----------
    covariates : tuple of Covariate
    sets : dict of name to tuple of str
        From the richest down.
    array_columns : tuple of str or None
        The names of the columns of a bare array, if their order is known.
    smallest_count : int
        See `withholding`. It is not stored.

    Examples
    --------
    >>> from jssl.covariates import CovariateSchema
    >>> schema, warnings = CovariateSchema.infer({"age": [50, 61, 70], "sex": ["M", "F", "M"]})
    >>> schema.encode({"age": 55, "sex": "f"}).values.tolist()
    [[55.0, 0.0]]
    """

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
        """Learn the schema from a training cohort. Returns it with any warnings.

        This knows no outcome, so it finds no leak: `jssl.study.choose_covariates` does.

        Parameters
        ----------
        X : table or array of shape (n, p)
        covariates : list of str, optional
            By default every usable column, or those of `sets`.
        sets : dict of name to list of str, optional
        overrides : dict of column to CovariateOverride or dict, optional

        Raises
        ------
        DataError
            If a column is absent or cannot be a covariate.
        """
        frame = as_frame(X)
        declared = parse_overrides(overrides, frame)
        left_out: list[str] = []
        if covariates is None and not sets:
            typed = {name for name, override in declared.items() if override.type}
            usable, left_out = usable_columns(frame, typed) if has_names(X) else (list(frame), [])
            wanted = typed.union(usable)
            covariates = [name for name in frame.columns if name in wanted]
        names, ordered_sets = arrange(covariates, sets)
        require_columns(frame, names)
        columns = [Column(frame[name]) for name in names]
        inferred, warnings = infer_covariates(columns, declared, np.arange(len(frame)))
        order_is_known = not has_names(X) or names == list(frame.columns)
        array_columns = tuple(frame.columns) if order_is_known else None
        return cls(inferred, ordered_sets, array_columns), left_out + warnings

    @property
    def names(self) -> list[str]:
        """The covariates' names, in the order of the columns of encoded values."""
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
        is_unreadable = np.isinf(values)
        for position in np.flatnonzero(is_unreadable.any(axis=0)):
            field = self._encoder.fields[position]
            message = f"This must be {field.allowed}."
            problems += row_problems(is_unreadable[:, position], field.name, message)
        if problems:
            raise DataError(problems)
        return values

    def encode(self, X: Any, lenient: bool = False) -> Patients:
        """Encode a table, whose other columns are ignored, or patients given as dictionaries.

        Parameters
        ----------
        X : table, array of shape (n, p), dict, or list of dict
        lenient : bool
            Give any new level the average and impute any gap, as for a held-out fold.

        Returns
        -------
        Patients
            A bad patient is among its `problems`, and spoils no other.

        Raises
        ------
        DataError
            If a table has the columns of no covariate set.
        """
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
        """The covariates of one set. Raises DataError if there is no such set."""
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
        """The schema as JSON, for an artifact. It has true ranges and every level."""
        sets = [(name, list(names)) for name, names in self.sets.items()]
        stored = _Stored(
            covariates=list(self.covariates), sets=sets, array_columns=self.array_columns
        )
        return stored.model_dump(mode="json")

    @classmethod
    def from_dict(cls, description: Any) -> Self:
        """The inverse of `to_dict`. Raises DataError if the description is damaged."""
        try:
            stored = _Stored.model_validate(description)
        except ValidationError as error:
            raise DataError(f"The covariate schema is damaged: {first_fault(error)}") from None
        _, sets = arrange([covariate.name for covariate in stored.covariates], dict(stored.sets))
        if list(sets) != [name for name, _ in stored.sets]:
            raise DataError("The covariate schema is damaged: its sets are out of order.")
        return cls(tuple(stored.covariates), sets, stored.array_columns)
