"""How a model is shown and asked: labels, units, thresholds, and its values' places in FHIR."""

from jssl.presentation.fit import check_presentation, inherit_presentation
from jssl.presentation.outline import CovariateOutline, Outline
from jssl.presentation.parts import Presentation
from jssl.presentation.units import in_model_units

__all__ = [
    "CovariateOutline",
    "Outline",
    "Presentation",
    "check_presentation",
    "in_model_units",
    "inherit_presentation",
]
