"""`help()` is enough: the suite runs every example as a doctest, and none may be missing."""

import importlib
import inspect
import pkgutil

import pytest

import jssl

PACKAGES = ["jssl", *(f"jssl.{m.name}" for m in pkgutil.iter_modules(jssl.__path__) if m.ispkg)]


def offered(package):
    module = importlib.import_module(package)
    for name in getattr(module, "__all__", ()):
        value = getattr(module, name)
        if inspect.isclass(value) or inspect.isfunction(value):
            yield name, value


@pytest.mark.parametrize("package", PACKAGES)
def test_every_offered_name_has_an_example_and_explains_its_parameters(package):
    lacking = []
    for name, value in offered(package):
        text = value.__doc__ or ""
        if "Examples\n" not in text:
            lacking.append(name)
        if inspect.isfunction(value):
            lacking += [
                f"{name}({p})" for p in inspect.signature(value).parameters if p not in text
            ]
    assert lacking == []


def test_every_argument_and_method_of_the_estimator_is_described():
    estimator = jssl.JointSurvivalSuperLearner
    assert [name for name in estimator().get_params() if name not in estimator.__doc__] == []
    own = {name: member for name, member in vars(estimator).items() if not name.startswith("_")}
    assert [name for name, member in own.items() if not inspect.getdoc(member) and member] == []
