"""The methods section, written from what the training recorded."""

from collections.abc import Iterator, Sequence
from typing import Any

from jssl.evaluation import Validation
from jssl.outcome import code_meanings
from jssl.report.wording import Wording, in_words

_MOST_NAMED = 30
_LEARNERS = {
    "nelson_aalen": "the Nelson-Aalen estimator",
    "cox": "Cox regression",
    "ridge_cox": "ridge Cox regression",
    "spline_cox": "Cox regression with penalised splines",
    "random_forest": "a random survival forest of {n_trees} trees",
    "gradient_boosting": "gradient boosting",
    "penalized_cox": "elastic-net Cox regression with mixing {l1_ratio:g}",
    "weibull": "Weibull regression",
    "log_normal": "log-normal regression",
    "log_logistic": "log-logistic regression",
}
_DESIGNS = {
    "delayed_entry": "Patients were at risk only from their time of entry.",
    "weights": "Sampling weights entered every fit and the loss.",
    "groups": "Rows of one group were kept together in every fold and bootstrap draw.",
}


def outcome(say: Wording) -> Iterator[str]:
    model = say.model
    causes = in_words([say.cause(name) for name in model.causes])
    role = "competing events were" if len(model.causes) > 1 else "event was"
    yield f"The {role} {causes}, predicted up to {say.time(model.horizon)}."
    if model.terminal:
        yield (
            f"The overall risk of {say.cause(model.terminal)} chains the first event with a model "
            "of what follows it, whose clock starts at that event."
        )
    yield f"The codes were read as: {'; '.join(_codes(say))}."


def _codes(say: Wording) -> list[str]:
    events = say.model.training["events"]
    is_safe = all(not 0 < count < say.smallest_count for count in events.values())
    return code_meanings(say.model.outcome, events if is_safe else {})


def predictors(say: Wording) -> Iterator[str]:
    schema = say.model.schema
    for name, members in schema.sets.items():
        which = "The predictors" if len(schema.sets) == 1 else f"The predictors of the set {name!r}"
        if len(members) > _MOST_NAMED:
            yield f"{which} were {len(members):,} columns."
        else:
            yield f"{which} were {in_words([say.covariate(each) for each in members]) or 'none'}."
    record = say.model.sets[0].record
    if record["imputation"]:
        yield "Gaps were filled with the median or the commonest level of the rows being fitted."
    if record.get("gap_indicators"):
        yield "Where many were missing, the tuned learners and the trees could use that fact."


def analysis(say: Wording) -> Iterator[str]:
    training = say.model.training
    libraries = {
        transition: in_words(list(dict.fromkeys(map(_learner, specs))))
        for transition, specs in training["library"].items()
    }
    yield (
        "We used the joint survival super learner (Munch and Gerds, arXiv 2405.17259), as "
        f"implemented in jssl {training['packages'].get('jssl', '')}."
    )
    if len(set(libraries.values())) == 1:
        yield f"The candidates for each cause and for censoring were {libraries['censoring']}."
    else:
        yield from (
            f"For {say.cause(k)}, the candidates were {own}." for k, own in libraries.items()
        )
    repeats = f", repeated {training['repeats']} times" if training["repeats"] > 1 else ""
    chosen = "One for each was" if training["selection"] == "discrete" else "Convex weights were"
    yield (
        f"{chosen} chosen to minimise the integrated Brier score of the observed states, in "
        f"{training['folds']}-fold cross-validation{repeats} (seed {training['seed']}). The chosen "
        "learners were then refitted."
    )
    yield from (_DESIGNS[part] for part in training.get("design", ()) if part in _DESIGNS)
    if training.get("coarse_ties"):
        yield "Times were coarse, so tied events of every cause left the risk set gradually."
    if training["bootstrap"]:
        yield f"Intervals for a patient's risks come from {training['bootstrap']} bootstrap refits."


def _learner(spec: dict[str, Any]) -> str:
    if spec.get("l1_ratio") == 1:
        return "lasso Cox regression"
    described = _LEARNERS.get(spec["type"])
    return described.format(**spec) if described else f"the authors' own learner {spec['name']!r}"


def evaluation(say: Wording, validations: Sequence[Validation]) -> Iterator[str]:
    if not validations:
        yield "The model has not been validated."
    for each in validations:
        weights = "Kaplan-Meier" if each.censoring == "kaplan_meier" else "a cross-fitted model"
        yield (
            f"Performance was measured {how_validated(each)}, at "
            f"{in_words([say.time(time) for time in each.times])}, with inverse probability of "
            f"censoring weights from {weights}."
        )


def how_validated(validation: Validation) -> str:
    if validation.method != "nested_cross_validation":
        return f"on {validation.patients:,} other patients"
    if validation.left_out:
        return f"by repeating the whole training without each {validation.left_out} in turn"
    return f"by {validation.folds}-fold cross-validation of the whole training"
