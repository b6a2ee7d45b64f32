"""The limits on any training, whichever job it is part of."""

from typing import TYPE_CHECKING

from app.errors import LimitExceeded
from app.settings import Settings
from jssl.records import Estimate

if TYPE_CHECKING:
    from jssl.training import TrainingPlan


def check_limits(settings: Settings, plan: "TrainingPlan") -> None:
    for setting, asked, what in [
        ("max_tuples", plan.n_tuples, "tuples of learners"),
        ("max_trees", plan.max_trees, "trees in one learner"),
        ("max_bootstrap", plan.bootstrap, "bootstrap refits"),
    ]:
        if asked > (allowed := getattr(settings, setting)):
            raise LimitExceeded(f"The training asks for {asked:,} {what}.", setting, allowed, 422)


def check_importable(settings: Settings, estimate: Estimate) -> None:
    """What the service trains, it must be able to import again."""
    unpacked = estimate["artifact_bytes"]
    for setting, size in (("max_unpacked_bytes", unpacked), ("max_upload_bytes", unpacked // 2)):
        if size > (allowed := getattr(settings, setting)):
            fault = (
                f"The model could take about {size:,} bytes, and then not be imported again. "
                "Use fewer trees, covariate sets or bootstrap refits."
            )
            raise LimitExceeded(fault, setting, allowed, 422)
