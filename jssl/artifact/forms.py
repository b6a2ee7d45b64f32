"""Hazards as JSON that names their arrays, and back."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from jssl import hazards
from jssl.hazards.base import require
from jssl.hazards.bins import Bins
from jssl.hazards.terms import Terms
from jssl.hazards.trees import Trees

# These names and their classes' field names are the stored format. Nothing else is ever built.
_FORMS: dict[str, type] = {
    "proportional": hazards.ProportionalHazard,
    "time_varying": hazards.TimeVaryingHazard,
    "parametric": hazards.ParametricHazard,
    "forest": hazards.ForestHazard,
    "rate_forest": hazards.RateForestHazard,
    "boosted": hazards.BoostedHazard,
    "mixture": hazards.MixtureHazard,
    "terms": Terms,
    "bins": Bins,
    "trees": Trees,
}
_FORM_NAMES = {form: name for name, form in _FORMS.items()}

Arrays = dict[str, np.ndarray]


def to_json(part: Any, arrays: Arrays, pooled: bool = False) -> Any:
    """Describe `part`, and add its arrays to `arrays`.

    If `pooled`, all arrays of one field are laid end to end as one. Refits have thousands of small
    ones, which are much alike and pack far better together.
    """
    pools: dict[tuple[str, np.dtype], tuple[str, list[np.ndarray]]] = {}

    def add(array: np.ndarray) -> str:
        name = f"arrays/{len(arrays)}.npy"
        arrays[name] = array
        return name

    def describe(part: Any, field: str) -> Any:
        if isinstance(part, np.ndarray) and pooled:
            if (field, part.dtype) not in pools:
                pools[field, part.dtype] = add(part), []
            name, members = pools[field, part.dtype]
            members.append(part.ravel())
            return {"pool": name, "shape": list(part.shape)}
        if isinstance(part, np.ndarray):
            return {"array": add(part)}
        if isinstance(part, tuple):
            return [describe(each, field) for each in part]
        if isinstance(part, str | int | float):
            return part
        require(type(part) in _FORM_NAMES, f"a {type(part).__name__} cannot be frozen to arrays")
        stored = {own.name: describe(getattr(part, own.name), own.name) for own in fields(part)}
        return {"form": _FORM_NAMES[type(part)], **stored}

    description = describe(part, "")
    arrays |= {name: np.concatenate(members) for name, members in pools.values()}
    return description


def from_json(part: Any, arrays: Arrays) -> Any:
    """What is read leaves `arrays`, so a small file cannot stand for a huge model."""
    if isinstance(part, list):
        return tuple(from_json(each, arrays) for each in part)
    if not isinstance(part, dict):
        return part
    if "array" in part:
        return arrays.pop(part["array"])
    if "pool" in part:
        pool, shape = arrays[part["pool"]], part["shape"]
        is_shape = len(shape) <= 3 and all(type(n) is int and n >= 0 for n in shape)
        require(is_shape and math.prod(shape) <= len(pool), "an array is not in its pool")
        arrays[part["pool"]] = pool[math.prod(shape) :]
        return pool[: math.prod(shape)].reshape(shape)
    stored = {name: from_json(value, arrays) for name, value in part.items() if name != "form"}
    return _FORMS[part["form"]](**stored)
