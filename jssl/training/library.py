"""Every way to state a library, turned into named learners for each transition."""

from collections.abc import Mapping, Sequence
from typing import Any

from jssl.covariates import CovariateSchema
from jssl.errors import DataError
from jssl.learners import PRESETS, External, Learner
from jssl.learners.catalog import from_spec, preset
from jssl.outcome import Outcome, transition_names
from jssl.tables.cells import listing, suggestion

Library = dict[str, Learner]

_NAMING_PARAMETERS = ("covariates", "strata", "unpenalized")
_FOREIGN_PACKAGES = {"lifelines", "sksurv", "sklearn"}
# What a learner must declare, in words, and the field of its data that holds it.
_DESIGNS = {"delayed_entry": ("entry times", "entry"), "weights": ("sampling weights", "weight")}


def count_terms(schema: CovariateSchema, set_name: str | None = None) -> int:
    """The coefficients of a regression with main effects, on one set or on all covariates."""
    terms = {each.name: len(each.levels) - 1 if each.levels else 1 for each in schema.covariates}
    return sum(terms[name] for name in (terms if set_name is None else schema.sets[set_name]))


def libraries_by_transition(
    library: Any, outcome: Outcome, schema: CovariateSchema
) -> tuple[tuple[Library, ...], list[str]]:
    """One library for each cause, then for censoring; and how any preset adapted to the cohort."""
    libraries, notes = [], []
    for own in _by_transition(library, outcome):
        if isinstance(own, str):
            if own not in PRESETS:
                raise DataError(f"The preset {own!r} is unknown. Use {listing(list(PRESETS))}.")
            own, adapted = preset(own, len(outcome), count_terms(schema))
            notes += adapted
        libraries.append(_one_library(own))
    return tuple(libraries), list(dict.fromkeys(notes))


def _by_transition(library: Any, outcome: Outcome) -> list[Any]:
    transitions = transition_names(outcome.causes)
    if not (isinstance(library, Mapping) and library and all(map(_is_library, library.values()))):
        return [library] * len(transitions)
    # A cause goes by its name, its status code, or its number.
    aliases = {f"cause_{k}": name for k, name in enumerate(outcome.causes, 1)}
    aliases |= (outcome.spec.causes or {}) | {name: name for name in transitions}
    given = {aliases.get(str(key), str(key)): value for key, value in library.items()}
    if len(given) < len(library) or set(given) != set(transitions):
        raise DataError(
            f"A library per transition needs exactly the keys {listing(transitions)}, "
            f"not {listing(list(map(str, library)))}."
        )
    return [given[transition] for transition in transitions]


def _is_library(value: Any) -> bool:
    if isinstance(value, Mapping):
        return not isinstance(value.get("type"), str)
    return isinstance(value, Sequence)


def _one_library(library: Any) -> Library:
    if isinstance(library, Mapping):
        named = [(name, _as_learner(entry)[1]) for name, entry in library.items()]
    elif isinstance(library, Sequence):
        named = [_as_learner(entry) for entry in library]
    else:
        raise DataError("A library is a preset's name, {name: learner}, or a list of learners.")
    if not named:
        raise DataError("A library needs at least one learner.")
    learners: Library = {}
    for name, learner in named:
        if not isinstance(name, str) or not 0 < len(name) <= 100:
            raise DataError("A learner's name must be text of 1 to 100 characters.")
        if name in learners:
            raise DataError(f"Two learners are named {name!r}. Give each a name of its own.")
        learners[name] = learner
    return learners


def _as_learner(entry: Any) -> tuple[str, Learner]:
    if isinstance(entry, Mapping):
        return from_spec(entry)
    if isinstance(entry, type) or not isinstance(entry, Learner):
        raise DataError(
            f"A {type(entry).__name__} is not a learner. Give an object such as Cox(), "
            "with a method fit(data)."
        )
    name = getattr(entry, "type", type(entry).__name__)
    packages = {parent.__module__.partition(".")[0] for parent in type(entry).__mro__}
    return name, External(entry) if packages & _FOREIGN_PACKAGES else entry


def check_support(libraries: Sequence[Library], design: Sequence[str]) -> None:
    for name, learner in (each for library in libraries for each in library.items()):
        for part in design:
            if part in _DESIGNS and part not in getattr(learner, "supports", ()):
                words, attribute = _DESIGNS[part]
                raise DataError(
                    f"Learner {name!r} would ignore the {words} (`{part}`), and give biased risks. "
                    f"Leave it out; or, if it is your own, have it use `data.{attribute}` and "
                    f"list {part!r} in its attribute `supports`."
                )


def check_covariate_names(libraries: Sequence[Library], known: Sequence[str]) -> None:
    for library in libraries:
        for name, learner in library.items():
            for parameter in _NAMING_PARAMETERS:
                for covariate in getattr(learner, parameter, None) or ():
                    if covariate not in known:
                        raise DataError(
                            f"Learner {name!r} lists this under `{parameter}`, but it is not "
                            f"among the covariates.{suggestion(covariate, known)}",
                            covariate,
                        )
