"""Clinical risk prediction with competing risks, by the joint survival super learner.

Names are imported when first used, so that serving a model never loads the fitting libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from jssl.errors import ArtifactError, DataError, JsslWarning, TrainingError
from jssl.lazy import on_first_use
from jssl.progress import Progress

if TYPE_CHECKING:
    from jssl.estimator import JointSurvivalSuperLearner, load
    from jssl.tables import read_table

__version__ = "0.2.0"
__all__ = [
    "ArtifactError",
    "DataError",
    "JointSurvivalSuperLearner",
    "JsslWarning",
    "Progress",
    "TrainingError",
    "load",
    "read_table",
    "warm_up",
]

_find = on_first_use(
    __name__, JointSurvivalSuperLearner="estimator", load="estimator", read_table="tables"
)
_SUBPACKAGES = (
    "datasets",
    "effects",
    "evaluation",
    "explanation",
    "hazards",
    "learners",
    "plots",
    "report",
)
_TRAINING_MODULES = (
    "estimator",
    "fitting.boosting",
    "fitting.cox",
    "fitting.coxnet",
    "fitting.forest",
    "fitting.time_varying",
)


def __getattr__(name: str) -> Any:
    return import_module(f"jssl.{name}") if name in _SUBPACKAGES else _find(name)


def warm_up(training: bool = False) -> None:
    """Compile the kernels now, or load them from the cache, so that no later call waits.

    Parameters
    ----------
    training : bool
        Also those that only training needs.

    Examples
    --------
    >>> import jssl
    >>> jssl.warm_up()
    """
    for module in ("artifact", *(_TRAINING_MODULES if training else ())):
        import_module(f"jssl.{module}")
