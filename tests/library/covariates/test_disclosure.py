"""New levels, lenient encoding, and what a schema gives away."""

import json

import numpy as np
import pandas as pd
import pytest

from jssl.covariates import AVERAGE_LEVEL, CovariateSchema

X = pd.DataFrame(
    {"age": np.linspace(23.7, 91.3, 41), "dx": ["asthma"] * 25 + ["copd"] * 15 + ["kuru"]}
)
SCHEMA, _ = CovariateSchema.infer(X)


@pytest.mark.parametrize("container", [list, pd.DataFrame])
def test_new_and_rare_levels_get_the_average_and_one_warning(container):
    schema, _ = CovariateSchema.infer(X, overrides={"dx": {"allow_new_levels": True}})
    patients = schema.encode(container([{"age": 50, "dx": dx} for dx in ("copd", "kuru", "new")]))
    assert patients.check().values[:, 1].tolist() == [1, AVERAGE_LEVEL, AVERAGE_LEVEL]
    assert list(patients.warnings) == [1, 2]
    assert patients.warnings[1] == patients.warnings[2]
    assert (patients.excused, schema.training_values(X)[-1, 1]) == (0, 2)


@pytest.mark.parametrize("container", [list, pd.DataFrame])
def test_lenient_encoding_excuses_and_counts_new_levels_and_gaps_only(container):
    rows = [(50, "kuru"), (50, "new"), (None, "new"), (None, "copd"), ("old", "new")]
    given = container([{"age": age, "dx": dx} for age, dx in rows])
    assert SCHEMA.encode(given).covariate_set.tolist() == [0, -1, -1, -1, -1]
    patients = SCHEMA.encode(given, lenient=True)
    assert (patients.covariate_set.tolist(), patients.excused) == ([0, 0, 0, 0, -1], 3)
    assert patients.values[:4, 1].tolist() == [2, AVERAGE_LEVEL, AVERAGE_LEVEL, 1]


def released_form():
    stored = SCHEMA.to_dict()
    for covariate in stored["covariates"]:
        del covariate["level_counts"], covariate["allow_new_levels"]
    return CovariateSchema.from_dict(stored)


@pytest.mark.parametrize("schema", [SCHEMA, released_form()])
def test_nothing_served_is_one_patients(schema):
    served = schema.withholding(5, ["'dx' is 'kuru' in one row only, which says next to nothing."])
    ages = (91.3, 91.4, 96)
    patients = served.encode(
        [*({"age": age, "dx": "copd"} for age in ages), {"age": 50, "dx": "?"}]
    )
    said = json.dumps(served.json_schema()) + str(patients.warnings) + str(patients.problems)
    assert "20 to 95" in said
    assert "'asthma', 'copd'" in said
    assert not any(secret in said for secret in ("23.7", "91.3", "57.5", "kuru"))
    assert list(patients.warnings) == [2]  # trying values does not find the oldest patient
    assert served.to_dict() == schema.to_dict()
    assert "91.3" in schema.encode({"age": 91.4, "dx": "kuru"}).warnings[0][0]


def test_a_form_works_when_every_level_is_withheld():
    document = SCHEMA.json_schema(smallest_count=30)
    assert document["properties"]["dx"]["enum"] == ["(any)"]
    assert SCHEMA.encode(document["examples"]).check().values[0, 1] == AVERAGE_LEVEL


def test_a_shown_range_holds_the_true_one_closely_and_the_example_works():
    rng = np.random.default_rng(0)
    columns = rng.lognormal(0, rng.uniform(0.01, 3, 200), (30, 200)) - rng.integers(0, 3, 200)
    columns *= 10.0 ** rng.integers(-9, 9, 200)
    schema, _ = CovariateSchema.infer(columns)
    document = schema.json_schema()
    shown = np.array([each["x-training-range"] for each in document["properties"].values()])
    margins = np.array([columns.min(axis=0) - shown[:, 0], shown[:, 1] - columns.max(axis=0)])
    assert ((margins > 0) & (margins <= np.ptp(columns, axis=0) / 8)).all()
    assert schema.encode(document["examples"]).check().warnings == {}
    (warning,) = schema.encode(shown[:, 1:].T + np.ptp(columns, axis=0)).warnings[0]
    assert "and 190 more is outside" in warning


def test_a_stored_warning_names_no_rare_level():
    _, warnings = CovariateSchema.infer({"x": ["1", "2"] * 9 + ["3a"] * 5 + ["Kuru", "kuru"]})
    assert len(warnings) == 2
    assert "kuru" not in str(warnings).lower()
