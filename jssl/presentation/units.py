"""Values that come with a unit. Only declared factors are used, and spelling counts."""

from collections.abc import Mapping, Sequence
from typing import Any

from jssl.errors import DataError, Problem
from jssl.presentation.outline import CovariateOutline, Outline
from jssl.presentation.parts import Presentation, ShownCovariate
from jssl.tables.cells import LARGEST_NUMBER, listing


def unit_factors(shown: ShownCovariate, covariate: CovariateOutline) -> dict[str, float]:
    """Each unit that the covariate may come in, with its factor."""
    own = {covariate.unit: 1.0} if covariate.unit and covariate.is_number else {}
    return own | shown.units | (shown.fhir.units if shown.fhir else {})


def converted(value: float, factor: float) -> float:
    """Round-off in the product must not push a value past a limit that it lies on."""
    return value if factor == 1 else float(f"{value * factor:.15g}")


def in_model_units(
    patients: Sequence[Mapping[str, Any]], presentation: Presentation, outline: Outline
) -> list[dict[str, Any]]:
    """Replace each `{"value", "unit"}` with a number in the model's own unit.

    Parameters
    ----------
    patients : sequence of dict
        Values by covariate. Plain values are kept as they are.
    presentation : Presentation
        Declares the units and their factors.
    outline : Outline
        Of the model: `Outline.of(estimator.model_)`.

    Returns
    -------
    list of dict
        One for each patient.

    Raises
    ------
    DataError
        If a unit is not declared, or such a value has another form.

    Examples
    --------
    >>> from jssl.presentation import Outline, Presentation, in_model_units
    >>> acr = {"unit": "mg/g"}
    >>> outline = Outline(horizon=5, time_unit="years", causes=["death"], covariates={"acr": acr})
    >>> shown = Presentation(covariates={"acr": {"units": {"mg/mmol": 8.84}}})
    >>> in_model_units([{"acr": {"value": 10, "unit": "mg/mmol"}}], shown, outline)
    [{'acr': 88.4}]
    """
    factors = {
        name: unit_factors(presentation.covariate(name), covariate)
        for name, covariate in outline.covariates.items()
    }
    plain, problems = [dict(patient) for patient in patients], []
    for row, patient in enumerate(plain, 1):
        for name, cell in patient.items():
            if isinstance(cell, dict) and name in factors:
                if fault := _fault(cell, factors[name]):
                    problems.append(Problem(fault, name, row))
                elif (value := cell["value"]) is None:
                    patient[name] = None
                else:
                    patient[name] = converted(value, factors[name][cell["unit"]])
    if problems:
        raise DataError(problems)
    return plain


def _fault(cell: dict[str, Any], factors: dict[str, float]) -> str | None:
    if not factors:
        return "No unit is declared for this covariate. Give a plain value, or declare `units`."
    value = cell.get("value")
    is_number = type(value) in (int, float) and abs(cell["value"]) <= LARGEST_NUMBER
    if cell.keys() != {"value", "unit"} or not (is_number or value is None):
        return 'Give a number, or {"value": number, "unit": text}.'
    if not isinstance(cell["unit"], str) or cell["unit"] not in factors:
        return f"This unit is not declared. Use one of {listing(factors)}."
    return None
