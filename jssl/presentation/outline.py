"""The little that must be known of a model to show it, without its arrays."""

from typing import TYPE_CHECKING, Self

from pydantic import BaseModel

from jssl.covariates import Covariate
from jssl.covariates.disclosure import with_lone_levels
from jssl.tables.cells import fold, text_of

if TYPE_CHECKING:
    from jssl.model import RiskModel

_AS_FLAG = {"false": "0", "true": "1"}


class CovariateOutline(BaseModel):
    """`levels` is 0 and 1 for a flag, and empty for any other number.

    Examples
    --------
    >>> from jssl.presentation import CovariateOutline
    >>> CovariateOutline(levels=("0", "1")).level(True)
    '1'
    """

    label: str | None = None
    unit: str | None = None
    levels: tuple[str, ...] = ()
    level_counts: tuple[int, ...] | None = None
    lone_levels: tuple[str, ...] = ()
    is_number: bool = True
    typical: float | None = None

    @classmethod
    def of(cls, covariate: Covariate) -> Self:
        return cls(
            label=covariate.label,
            unit=covariate.unit,
            levels=covariate.levels or (("0", "1") if covariate.is_flag else ()),
            level_counts=covariate.level_counts,
            lone_levels=covariate.lone_levels,
            is_number=covariate.levels is None,
            typical=None if isinstance(covariate.typical, str) else covariate.typical,
        )

    def level(self, value: object) -> str | None:
        """The level that a value spells, if any."""
        wanted = fold(text_of(value) or str(value))
        spelt = {fold(level): level for level in self.levels}
        if set(spelt) in ({"0", "1"}, {"false", "true"}):
            spelt = {_AS_FLAG.get(key, key): level for key, level in spelt.items()}
            wanted = _AS_FLAG.get(wanted, wanted)
        return spelt.get(wanted)


class Outline(BaseModel):
    """A model's times, causes and covariates. `Outline.of(model)` takes them from a RiskModel.

    Examples
    --------
    See `check_presentation`.
    """

    horizon: float
    time_unit: str | None
    causes: tuple[str, ...]
    covariates: dict[str, CovariateOutline]

    @classmethod
    def of(cls, model: "RiskModel") -> Self:
        known = with_lone_levels(model.schema.covariates, model.warnings)
        return cls(
            horizon=model.horizon,
            time_unit=model.time_unit,
            causes=model.causes,
            covariates={each.name: CovariateOutline.of(each) for each in known},
        )
