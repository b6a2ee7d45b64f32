"""What a user asks for: covariates, their sets and their overrides."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from pydantic import ValidationError

from jssl.covariates.covariate import CovariateOverride
from jssl.errors import DataError, Problem
from jssl.tables.cells import suggestion
from jssl.tables.columns import MOST_ROWS_NAMED, require_columns

Overrides = Mapping[str, CovariateOverride | Mapping[str, Any]]


def first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    return f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}".removeprefix(": ")


def parse_overrides(
    overrides: Overrides | None, frame: pd.DataFrame
) -> dict[str, CovariateOverride]:
    parsed = {}
    for name, override in (overrides or {}).items():
        try:
            parsed[str(name)] = CovariateOverride.model_validate(override)
        except ValidationError as error:
            raise DataError(f"The override is invalid: {first_fault(error)}", str(name)) from None
    require_columns(frame, parsed)
    return parsed


def arrange(
    covariates: Sequence[str] | None, sets: Mapping[str, Sequence[str]] | None
) -> tuple[list[str], dict[str, tuple[str, ...]]]:
    """Every covariate's name, and the sets from the richest down."""
    if not sets:
        names = distinct_names(covariates if covariates is not None else [], "the covariates")
        return names, {"all": tuple(names)}
    members = {name: distinct_names(names, f"the set {name!r}") for name, names in sets.items()}
    if len({frozenset(names) for names in members.values()}) < len(members):
        raise DataError("Two covariate sets have the same covariates. Remove one.")
    in_sets = list(dict.fromkeys(name for names in members.values() for name in names))
    names = in_sets if covariates is None else distinct_names(covariates, "the covariates")
    if stray := set(names) ^ set(in_sets):
        raise DataError(
            Problem(
                "The covariates and the covariate sets must name the same columns."
                f"{suggestion(name, stray - {name})} The sets alone are enough.",
                name,
            )
            for name in sorted(stray)[:MOST_ROWS_NAMED]
        )
    richest_first = sorted(members, key=lambda name: -len(members[name]))
    return names, {name: tuple(members[name]) for name in richest_first}


def distinct_names(names: Sequence[str], where: str) -> list[str]:
    if isinstance(names, str):
        raise DataError(f"Give {where} as a list of column names.")
    seen: dict[str, None] = {}
    for name in map(str, names):
        if name in seen:
            raise DataError(f"This column is listed twice in {where}.", name)
        seen[name] = None
    return list(seen)
