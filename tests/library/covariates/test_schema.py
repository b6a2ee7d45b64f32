import json

import numpy as np
import pandas as pd
import pytest
from jsonschema_rs import Draft202012Validator

from jssl.covariates import CovariateSchema, usable_columns
from jssl.description import describe_columns
from jssl.errors import DataError
from tests.library.covariates import cases

X = cases.cohort().drop(columns=["time", "status"])
RNG = np.random.default_rng(0)


def infer(column, **override):
    schema, warnings = CovariateSchema.infer(
        pd.DataFrame({"x": column}), covariates=["x"], overrides={"x": override}
    )
    return schema.covariates[0], " ".join(warnings)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Unnamed: 0", range(1, 7)),
        ("X", range(1, 13)),
        ("PatientID", RNG.permutation(900)[:12]),
        ("patient_id", np.repeat(np.arange(5000, 5020), 2)),
        ("subject", RNG.permutation(900)[:40]),
        ("lopenummer", RNG.permutation(200) + 7000),
        ("surname", [f"Person {n}" for n in range(6)]),
        ("mrn", [f"{n:08}" for n in range(40)]),
        ("note", [f"seen in clinic {n // 3}" for n in range(300)]),
        ("visit", pd.date_range("2020-01-01", periods=4).repeat(10)),
        ("visit", ["2020-01-13", "2020-01-14"] * 20),
        ("blank", [None, "NA", ""]),
    ],
)
def test_what_is_no_covariate_is_left_out_and_never_stored(name, values):
    frame = pd.DataFrame({name: values, "dose": 0.5})
    schema, warnings = CovariateSchema.infer(frame)
    assert schema.names == ["dose"]
    assert f"Column {name!r} is left out" in warnings[0]
    assert name not in json.dumps(schema.to_dict())


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("age", range(40, 80)),
        ("age_years", range(1, 61)),
        ("alder", range(30, 90)),
        ("year", range(1980, 2020)),
        ("platelets", np.sort(RNG.permutation(600)[:150])),
        ("number", [1, 2, 3, 1, 5, 8]),
        ("thyroid", range(5, 25)),
        ("lipid_index", RNG.random(40)),
        ("stage", list("abcdeabc")),
    ],
)
def test_a_real_covariate_stays_however_distinct_or_sorted(name, values):
    assert usable_columns(pd.DataFrame({name: values})) == ([name], [])


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_identifiers_cannot_become_levels_even_on_request(dtype):
    with pytest.raises(DataError, match="nearly every row has its own value"):
        infer(pd.Series([f"P{n}" for n in range(30)], dtype=dtype), type="categorical")


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_a_bad_cell_among_numbers_is_an_error_with_its_rows(dtype):
    cells = [f"{n / 7:.2f}" for n in range(400)]
    cells[4] = cells[20] = "<5"
    with pytest.raises(DataError, match="not a plain, finite number") as refusal:
        CovariateSchema.infer(pd.DataFrame({"psa": pd.Series(cells, dtype=dtype)}))
    assert [(p.row, p.column) for p in refusal.value.problems] == [(5, "psa"), (21, "psa")]


@pytest.mark.parametrize("column", [[1.0, np.inf], [1.0, 1e200], ["10%", "1"], ["0", ">3"]])
def test_other_spoiled_numbers_are_errors_too(column):
    with pytest.raises(DataError, match="not a plain, finite number"):
        infer(column)


@pytest.mark.parametrize(
    ("column", "override", "levels", "warning"),
    [
        (["Male", "male", "MALE ", "male", "F"], {}, ("F", "male"), "count as one level"),
        (["None", "aspirin", "NA", "None"], {}, ("aspirin", "None"), ""),
        (["<50", "50-69", "70+"] * 2, {}, ("50-69", "70+", "<50"), ""),
        (["1", "2", "3a"] * 4, {}, ("1", "2", "3a"), "mixes numbers and words"),
        (["007", "120"] * 2, {}, ("007", "120"), "codes such as 007"),
        (["0", ">3"] * 2, {"type": "categorical"}, ("0", ">3"), ""),
        ([10.0, 2.0, np.nan, 2.0], {"type": "categorical"}, ("2", "10"), ""),
        (pd.Categorical(["lo", "hi"], ["lo", "unused", "hi"]), {}, ("lo", "hi"), ""),
        (pd.Categorical([3, 1, 3]), {}, ("1", "3"), ""),
        (["TRUE", False, None], {}, ("false", "true"), ""),
    ],
)
def test_levels(column, override, levels, warning):
    covariate, warnings = infer(column, **override)
    assert covariate.levels == levels
    assert warning in warnings if warning else not warnings


def test_a_code_for_gaps_and_a_narrow_allowed_range_are_warnings():
    assert "999 is far from every other value" in infer([40, 60, 80, 999])[1]
    covariate, warnings = infer([40, 60, 80], maximum=50)
    assert "outside its allowed range in rows 2, 3" in warnings
    assert covariate.typical == 50


@pytest.mark.parametrize(
    "convert",
    [
        pd.DataFrame.convert_dtypes,
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.astype(object),
        lambda frame: frame.astype(str),
        lambda frame: frame.astype({"site": "category", "smoker": "category"}),
        lambda frame: frame.set_axis([5] * len(frame)),
    ],
)
def test_dtypes_and_index_make_no_difference(convert):
    expected, _ = CovariateSchema.infer(X)
    schema, _ = CovariateSchema.infer(convert(X))
    assert schema == expected
    np.testing.assert_array_equal(schema.training_values(convert(X)), expected.training_values(X))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": ["age"]}, "no such column. Did you mean 'âge'"),
        ({"covariates": ["lab", "lab"]}, "listed twice"),
        ({"covariates": "lab"}, "as a list"),
        ({"sets": {"a": ["lab"], "b": ["lab"]}}, "same covariates"),
        ({"sets": {"a": ["lab"]}, "covariates": ["lab", "site"]}, "must name the same"),
        ({"overrides": {"Lab": {}}}, "Did you mean 'lab'"),
        ({"overrides": {"lab": {"minimum": 2, "maximum": 1}}}, "minimum is above"),
        ({"overrides": {"site": {"minimum": 2}}}, "levels, not a minimum"),
    ],
)
def test_a_wrong_request_is_explained(options, message):
    with pytest.raises(DataError, match=message):
        CovariateSchema.infer(X, **options)


def test_an_array_is_matched_by_position_only_when_the_order_is_known():
    numbers = X[["âge", "lab"]]
    schema, _ = CovariateSchema.infer(numbers.to_numpy(), covariates=["x1"])
    assert schema.encode([[50, 1.5]]).values.tolist() == [[1.5]]
    with pytest.raises(DataError, match="has 1 columns, and the model was trained on 2"):
        schema.encode([[1.5]])
    reordered, _ = CovariateSchema.infer(numbers, covariates=["lab", "âge"])
    with pytest.raises(DataError, match="Give a data frame"):
        reordered.encode(numbers.to_numpy())


def test_the_stored_schema_survives_sorted_keys_and_refuses_damage():
    schema, _ = CovariateSchema.infer(X, sets={"a": ["âge"], "z": list(X)})
    stored = json.loads(json.dumps(schema.to_dict(), sort_keys=True))
    assert list(CovariateSchema.from_dict(stored).sets) == ["z", "a"]
    assert CovariateSchema.from_dict(stored) == schema
    stored["covariates"][1]["levels"] = ["T1", "t1"]
    with pytest.raises(DataError, match="schema is damaged"):
        CovariateSchema.from_dict(stored)


def test_the_json_schema_describes_a_form_and_its_example_works():
    sets = {"basic": ["âge", "site"], "full": list(X)}
    schema, _ = CovariateSchema.infer(X, sets=sets, overrides=cases.OVERRIDES)
    document = schema.json_schema()
    age = document["properties"]["âge"]
    assert (age["title"], age["x-unit"], age["x-training-range"]) == ("Age", "years", [35, 85])
    assert schema.encode_records(document["examples"]).check().warnings == {}
    is_valid = Draft202012Validator(document).is_valid
    assert is_valid(document["examples"][0])
    assert is_valid({"âge": 18, "site": "007", "lab": None})
    for change in ({"âge": 17}, {"site": "7"}, {"site": None}, {"other": 1}):
        assert not is_valid(document["examples"][0] | change)


def test_the_description_of_columns_lists_no_identifier():
    frame = pd.DataFrame(
        {"id": list("abcd"), "sex": ["m", "M", "f", None], "lab": ["1.5", "<1", "", "4"]}
    )
    identifier, sex, lab = describe_columns(frame)
    assert (identifier["type"], identifier["usable"]) == ("text", False)
    assert "levels" not in identifier
    assert sex["levels"] == [{"level": "f", "count": 1}, {"level": "M", "count": 2}]
    assert (lab["minimum"], lab["maximum"], lab["missing"], lab["invalid_rows"]) == (1.5, 4, 1, [2])
