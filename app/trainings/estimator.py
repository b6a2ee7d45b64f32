"""A training request in the library's terms. The check and the job both go through here."""

from dataclasses import fields
from typing import Any

import jssl

# The estimator follows scikit-learn's names where the request has plainer ones.
_REQUEST_NAMES = {"cv": "folds", "random_state": "seed"}


def estimator_for(request: dict[str, Any], **options: Any) -> "jssl.JointSurvivalSuperLearner":
    """Takes whichever of the estimator's options the request has."""
    for option in fields(jssl.JointSurvivalSuperLearner):
        if (name := _REQUEST_NAMES.get(option.name, option.name)) in request:
            options.setdefault(option.name, request[name])
    return jssl.JointSurvivalSuperLearner(**options)
